"""Outlines saved from R: Momocs's ``Out``, a list of matrices, or an array (points, 2, specimens).

`rdata` only parses the file. Nothing in it is evaluated, and R is not needed.
"""

import bz2
import gzip
import lzma
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from xshapeenc.errors import InputError, import_extra
from xshapeenc.geometry._vertices import polygon_of
from xshapeenc.geometry.earth import PLANAR
from xshapeenc.io.columns import id_text
from xshapeenc.io.outlines._shared import in_batches
from xshapeenc.io.rows import Options, Row, Rows

__all__ = ["R_SUFFIXES", "read_r"]

R_SUFFIXES = (".rda", ".rdata", ".rds")

_MOST_BYTES = 1 << 30
_MOST_COUNTED = 1 << 26
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
_LATIN1 = 1 << 2


def read_r(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """The outlines of the one object that holds some, or of the one that `layer` names."""
    parser = import_extra("rdata.parser", "files")
    try:
        with warnings.catch_warnings(action="ignore"):  # about suffixes and versions of R
            top = parser.parse_data(
                _unpacked(path, label), altrep_constructor_dict=_compact(parser)
            )
        objects = _pairs(top.object) if _type(top.object) == "LIST" else {"": top.object}
        found = {name: node for name, node in objects.items() if _outlines(node)}
        rows = _rows(_chosen(found, label, options.layer), label, options)
    except InputError:
        raise
    except Exception as error:  # on damage, the parser raises anything from assertions to memory
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(f"{label} is damaged, or is not an R file: {cause}") from error
    return in_batches(rows, label, "outline", options.id_column, crs=PLANAR)


def _unpacked(path: Path, label: str) -> bytes:
    with path.open("rb") as stream:
        opener = _OPENERS.get(stream.read(2), open)
    content = bytearray()
    with opener(path, "rb") as stream:
        while more := stream.read(1 << 24):
            content += more
            if len(content) > _MOST_BYTES:
                raise InputError(f"{label} is past the limit of {_MOST_BYTES >> 30} GiB, unpacked")
    if content.startswith(tuple(_OPENERS)):
        raise InputError(f"{label} is compressed twice: unpack it once")
    return bytes(content)


def _compact(parser: Any) -> dict[bytes, Any]:
    """The parser's ways to expand R's compact vectors, with a limit on those like ``1:n``."""
    ways = dict(parser.DEFAULT_ALTREP_MAP)

    def limited(expand: Any, state: Any) -> Any:
        if state.value[0] > _MOST_COUNTED:
            raise ValueError("a sequence is too long")
        return expand(state)

    return ways | {name: partial(limited, way) for name, way in ways.items() if b"seq" in name}


def _chosen(found: dict[str, Any], label: str, layer: str | None) -> Any:
    if not found:
        raise InputError(
            f"{label} holds no outlines: save Momocs's Out, or a list of matrices (n, 2)"
        )
    if layer in found:
        return found[layer]
    if len(found) > 1 or (layer and "" not in found):
        raise InputError(f"{label}: set the layer option to one of {', '.join(found)}")
    return next(iter(found.values()))


def _rows(node: Any, label: str, options: Options) -> list[Row]:
    kinds = _values(_attributes(node).get("class"))
    if "Opn" in kinds:
        raise InputError(f"{label} holds open curves (Opn), which have no area")
    if "Ldk" in kinds and options.geometry_column != "landmarks":
        raise InputError(
            f"{label} holds landmarks: if they are outlines, set geometry_column to landmarks"
        )
    outlines = _outlines(node)
    factors = {name: _values(column) for name, column in _items(dict(_items(node)).get("fac"))}
    if any(len(values) not in (0, len(outlines)) for values in factors.values()):
        raise InputError(f"{label} has {len(outlines):,} outlines, but another number of factors")
    return [
        (
            id_text(name, number),
            "is not a matrix of x and y" if points is None else polygon_of(points),
            {factor: values[number] for factor, values in factors.items() if values},
        )
        for number, (name, points) in enumerate(outlines)
    ]


def _outlines(node: Any) -> list[tuple[str, np.ndarray | None]]:
    """The name and the points (N, 2) of each outline in an object; none if it is something else."""
    node = dict(_items(node)).get("coo", node)
    array = _array(node)
    if array is not None and array.ndim == 3:
        names = [_values(each) for _, each in _items(_attributes(node).get("dimnames"))][2:]
        ids = names[0] if names and names[0] else [""] * array.shape[2]
        return list(zip(ids, array.transpose(2, 0, 1), strict=True))
    if array is not None:
        return [("", array)]
    found = [(name, _array(item)) for name, item in _items(node)]
    found = [(name, a if a is not None and a.ndim == 2 else None) for name, a in found]
    return found if 2 * sum(points is not None for _, points in found) > len(found) else []


def _array(node: Any) -> np.ndarray | None:
    """Numbers (N, 2) or (N, 2, n), from an array or from a data frame of x and y."""
    items = _items(node)
    if [name.lower() for name, _ in items] == ["x", "y"]:
        return np.column_stack([np.array(_values(column), float) for _, column in items])
    shape = _values(_attributes(node).get("dim"))
    if _type(node) not in ("INT", "REAL") or len(shape) not in (2, 3) or shape[1] != 2:
        return None
    return np.ma.filled(node.value.astype(float), np.nan).reshape(shape, order="F")


def _type(node: Any) -> str:
    return "NILVALUE" if node is None else str(node.info.type.name)


def _text(node: Any) -> str | None:
    """A string, or the name of a symbol. R's NA is None."""
    while _type(node) in ("REF", "SYM"):
        node = node.referenced_object if _type(node) == "REF" else node.value
    if node.value is None:
        return None
    return str(node.value.decode("latin-1" if node.info.gp & _LATIN1 else "utf-8", "replace"))


def _pairs(node: Any) -> dict[str, Any]:
    """A chain of tagged values, as R keeps attributes and a workspace."""
    found = {}
    while _type(node) == "LIST":
        found[_text(node.tag) or ""] = node.value[0]
        node = node.value[1]
    return found


def _attributes(node: Any) -> dict[str, Any]:
    return _pairs(node and node.attributes)


def _items(node: Any) -> list[tuple[str, Any]]:
    """A list's names and values. Names may repeat, so `rdata`'s dictionaries would lose some."""
    if _type(node) != "VEC":
        return []
    names = _values(_attributes(node).get("names")) or [""] * len(node.value)
    return [(name or "", item) for name, item in zip(names, node.value, strict=True)]


def _values(node: Any) -> list[Any]:
    """A vector, with a factor's levels in place of their numbers and None for NA."""
    if _type(node) == "STR":
        return [_text(item) for item in node.value]
    if _type(node) not in ("INT", "REAL", "LGL"):
        return []
    values = [None if value != value else value for value in node.value.tolist()]
    levels = _values(_attributes(node).get("levels"))
    return [levels[value - 1] if value else None for value in values] if levels else values
