"""What the sets of a user's own shapes share: reading options, and a cache of any kind of shape."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

import xshapeenc.errors
from xshapebench.corpus.base import LabelledShapes
from xshapeenc.geometry.convert import to_polygons
from xshapeenc.io.packed import PackedMasks, pack_masks
from xshapeenc.io.reading import ShapeStream
from xshapeenc.util.checks import check_choice
from xshapeenc.util.storage import Arrays

__all__ = [
    "check_options",
    "check_spelling",
    "noting",
    "pack_polygons",
    "pack_shapes",
    "unpack_set",
    "unpack_shapes",
    "warn_again",
]


def check_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return `options` if `xshapeenc.read_shapes` knows each."""
    for name in options:
        check_choice("a reading option", name, [*inspect.signature(ShapeStream).parameters][1:])
    return options


def check_spelling(values: np.ndarray, where: str) -> None:
    """Warn of classes or groups (n,) that differ only in case or spaces."""
    spellings: dict[str, list[str]] = {}
    for value in np.unique(values).tolist():
        spellings.setdefault("".join(value.casefold().split()), []).append(value)
    if twins := [" and ".join(map(repr, each)) for each in spellings.values() if len(each) > 1]:
        warnings.warn(
            f"{where}: {len(twins):,} name(s) differ only in case or spaces, such as {twins[0]}; "
            "they count as different",
            stacklevel=2,
        )


def noting(build: Callable[..., Arrays], *arguments: Any) -> Arrays:
    """What `build` makes, with its warnings, so that a cache cannot hide what was left out."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        arrays = build(*arguments)
    notes = [(w.category.__name__, str(w.message)) for w in caught]
    return arrays | {"warnings": np.array(notes, dtype=str)}


def warn_again(arrays: Arrays) -> None:
    """Give the warnings that `noting` kept."""
    for category, message in arrays["warnings"].tolist():
        _warn_once(category, message, str(arrays["fingerprint"]))


@cache  # every run of a sweep loads the set anew
def _warn_once(category: str, message: str, fingerprint: str) -> None:
    warnings.warn(message, getattr(xshapeenc.errors, category, UserWarning), stacklevel=4)


def pack_polygons(polygons: Iterable[shapely.Geometry]) -> Arrays:
    """``wkb``, the bytes of all the polygons in a row, and ``ends`` (n,), where each one stops."""
    blobs = [shapely.to_wkb(polygon) for polygon in polygons]
    ends = np.cumsum([len(blob) for blob in blobs], dtype=np.int64)
    return {"wkb": np.frombuffer(b"".join(blobs), np.uint8), "ends": ends}


def pack_shapes(batches: Iterable[Sequence[Any]]) -> Arrays:
    """Binary masks as `pack_masks` keeps them; if there is any other shape, all as polygons.

    A set is of one kind, and a polygon keeps an object's place without its image's pixels.
    """
    is_mask: list[bool] = []
    others: list[shapely.Geometry] = []

    def masks() -> Iterator[np.ndarray]:
        for batch in batches:
            kinds = [isinstance(shape, np.ndarray) and shape.dtype == bool for shape in batch]
            is_mask.extend(kinds)
            if rest := [shape for shape, mask in zip(batch, kinds, strict=True) if not mask]:
                others.extend(to_polygons(rest))
            yield from (shape for shape, mask in zip(batch, kinds, strict=True) if mask)

    packed = pack_masks(masks())
    if not others:
        return packed
    traced, rest = iter(to_polygons(unpack_shapes(packed))), iter(others)
    return pack_polygons(next(traced if mask else rest) for mask in is_mask)


def unpack_shapes(arrays: Arrays) -> Sequence[Any]:
    """The masks or the polygons that `pack_shapes` or `pack_polygons` kept."""
    if "bits" in arrays:
        return PackedMasks(arrays["bits"], arrays["boxes"])
    wkb, spans = arrays["wkb"].tobytes(), pairwise([0, *arrays["ends"].tolist()])
    return list(shapely.from_wkb([wkb[start:end] for start, end in spans]))


def unpack_set(arrays: Arrays) -> LabelledShapes:
    """Those shapes, with the ``labels``, ``ids`` and any ``groups`` beside them."""
    shapes = unpack_shapes(arrays)
    return LabelledShapes(shapes, arrays["labels"], arrays["ids"], groups=arrays.get("groups"))
