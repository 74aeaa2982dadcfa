"""TPS, the format of tpsDig and of most programs for landmarks and outlines."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.geometry.earth import PLANAR
from xshapeenc.io.archives import members
from xshapeenc.io.columns import named_column
from xshapeenc.io.decoding import open_text
from xshapeenc.io.outlines._shared import (
    alternating,
    each_file,
    first_lines,
    in_batches,
    numbers_in,
)
from xshapeenc.io.outlines.cellpose import masks_come_first
from xshapeenc.io.rows import Options, Row, Rows

__all__ = ["any_outlined", "read_tps", "read_tps_folder"]

_KEY = re.compile(r'[\s"\ufeff]*([A-Za-z]\w*)\s*=\s*(.*?)[\s",;\x1a]*$')
_NO_SCALE = re.compile(r"[0.,]*|NA|NaN", re.IGNORECASE)
_KINDS = {"outlines": "OUTLINES", "curves": "CURVES", "landmarks": "LM"}
_UNREAD = {"LM3": "points in three dimensions", "CHAINCODE": "a chain code", "RADII": "radii"}


@dataclass
class _Specimen:
    """One record: its ``KEY=value`` lines, and its lists of points under LM, CURVES or OUTLINES."""

    fields: dict[str, str] = field(default_factory=dict)
    lists: dict[str, list[tuple[int, list[float]]]] = field(default_factory=dict)


def read_tps(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """One shape a specimen, times its scale: its outlines, or else its curves joined in a ring."""
    kinds = ["OUTLINES", "CURVES"]
    if options.geometry_column:
        kinds = [[*_KINDS.values()][named_column([*_KINDS], options.geometry_column, label)]]
    scaled = [0, 0]

    def rows(lines: Iterable[str]) -> Iterator[Row]:
        for number, specimen in enumerate(_specimens(lines, label)):
            fields = specimen.fields
            scaled["SCALE" in fields] += 1
            record = {name: fields.get(name.upper()) for name in ("image", "comment", "scale")}
            id_ = fields.get("ID") or PureWindowsPath(fields.get("IMAGE", "")).stem or str(number)
            yield id_, _shape(specimen, kinds), {k: v for k, v in record.items() if v}

    with open_text(path, label, options.encoding) as stream:
        yield from in_batches(rows(stream), label, "specimen", options.id_column, crs=PLANAR)
    if not any(scaled):
        raise InputError(f"{label} is not TPS: no line starts a specimen with LM=")
    if all(scaled):
        warnings.warn(
            f"{label}: {scaled[0]:,} of {sum(scaled):,} specimens lack a SCALE, and stay in pixels",
            stacklevel=2,
        )


def read_tps_folder(
    path: Path, names: list[str], label: str, options: Options
) -> Iterator[Rows] | None:
    """A folder's TPS files, in place of the photographs that were digitised in them."""
    chosen = {name for name in names if name.lower().endswith(".tps")}
    if not chosen or masks_come_first(names, options):
        return None
    if not (options.geometry_column or any_outlined(path)):
        return None  # landmarks alone, perhaps of silhouettes
    return each_file(read_tps, path, chosen, label, options)


def any_outlined(path: Path) -> bool:
    """Whether a TPS file in a folder or archive has outlines or curves near its start."""
    lines = (line for m in members(path) if m.suffix == ".tps" for line in first_lines(m))
    return any((match := _KEY.match(line)) and match[1].upper() == "POINTS" for line in lines)


def _specimens(lines: Iterable[str], label: str) -> Iterator[_Specimen]:
    specimen, kind = None, ""
    values: list[float] | None = None
    for number, line in enumerate(lines, 1):
        if not (match := _KEY.match(line)):
            found = numbers_in(line)
            if values is not None and not line.startswith(("#", "```")):
                values += [np.nan, np.nan] if found is None else found
            elif found and specimen and kind:
                raise InputError(f"{label}, line {number} has numbers under no LM= or POINTS=")
            continue
        key, value, values = match[1].upper(), match[2], None
        if key in ("LM", "LM3"):
            if specimen:
                yield specimen
            specimen = _Specimen()
        if specimen is None:
            continue
        if key in specimen.fields and key in ("ID", "SCALE", "OUTLINES", "CURVES"):
            raise InputError(f"{label}, line {number} has a second {key}: is an LM= line missing?")
        if key == "SCALE" and _NO_SCALE.fullmatch(value):
            continue
        specimen.fields[key] = value
        if key in _KINDS.values():
            kind = key
        elif key in (*_UNREAD, "VARIABLES"):
            kind = ""
        if key in ("LM", "POINTS"):
            if not value.isdecimal() or len(value) > 9:
                raise InputError(f"{label}, line {number}: {key}= must give a count")
            values = []
            specimen.lists.setdefault(kind, []).append((int(value), values))
    if specimen:
        yield specimen


def _shape(specimen: _Specimen, kinds: list[str]) -> object:
    """The polygon of the first of `kinds` that the specimen has, or what is wrong."""
    if unread := [what for key, what in _UNREAD.items() if key in specimen.fields]:
        return f"has {unread[0]}, which we do not read"
    for lists in specimen.lists.values():
        for count, values in lists:
            if len(values) != 2 * count:
                return f"has {len(values) / 2:g} points where it announces {count}"
    for kind in ("OUTLINES", "CURVES"):
        count = len(specimen.lists.get(kind, []))
        if specimen.fields.get(kind, "0") != str(count):
            return f"has {count} {kind.lower()}, which is not what it announces"
    scale = numbers_in(specimen.fields.get("SCALE", "1").replace(",", ".")) or []
    if len(scale) != 1 or not 0 < scale[0] < np.inf:
        return "has a SCALE that is no positive number"
    for kind in kinds:
        lists = specimen.lists.get(kind, [])
        if lines := [np.reshape(values, (-1, 2)) * scale[0] for _, values in lists if values]:
            closed = all(len(line) > 3 and (line[0] == line[-1]).all() for line in lines)
            return alternating(lines if closed or kind != "CURVES" else [_end_to_end(lines)])
    if len(kinds) > 1 and specimen.lists["LM"][0][0]:
        return (
            "has only landmarks: if they run around its outline, set geometry_column to landmarks"
        )
    return f"has no {' or '.join(kinds).lower()}"


def _end_to_end(curves: list[np.ndarray]) -> np.ndarray:
    """One ring (N, 2) of curves drawn in any order and direction, each joined to the nearest."""
    rings = []
    for first in (curves[0], curves[0][::-1]):
        chain, rest, gaps = [first], curves[1:], 0.0
        while rest:
            ends = np.array([curve[[0, -1]] for curve in rest])
            distances = np.linalg.norm(ends - chain[-1][-1], axis=2)
            place, backwards = divmod(int(distances.argmin()), 2)
            chain.append(rest.pop(place)[:: -1 if backwards else 1])
            gaps += distances.min()
        rings.append((gaps + np.linalg.norm(chain[-1][-1] - first[0]), np.concatenate(chain)))
    return min(rings, key=lambda ring: ring[0])[1]
