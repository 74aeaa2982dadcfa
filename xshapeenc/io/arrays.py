"""``.npy`` files of masks, label images or vertices."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from xshapeenc.errors import InputError, ShapeError
from xshapeenc.geometry._vertices import (
    has_channels_last,
    holds_flat_rings,
    holds_rings,
    polygon_of,
)
from xshapeenc.geometry.shapes import check_levels, objects
from xshapeenc.io.meanings import read_levels
from xshapeenc.io.objects import Found, batched, found_objects
from xshapeenc.io.pictures import ImageError
from xshapeenc.io.rows import BATCH, Options, Rows
from xshapeenc.limits import MAX_PIXELS

__all__ = ["planes_of", "read_array", "read_npy"]

_FLAT_RINGS = (
    "was read as one ring a row, as x, y, x, y: save vertices as (n, corners, 2) to say so, "
    'or set foreground="light" if it is a mask'
)


def _mapped(path: Path, label: str) -> tuple[np.ndarray, bool]:
    """Map an array as (n, rows, columns), and say whether the file holds a stack."""
    try:
        array: np.ndarray = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, TypeError, OverflowError, EOFError, SyntaxError, TokenError) as error:
        if "objects" in str(error):
            raise InputError(f"{label} holds pickled objects, which are never loaded") from None
        raise InputError(f"{label} is truncated, or is not a .npy file: {error}") from error
    shape = array.shape
    if array.ndim in (3, 4) and shape[-2:] == (1, 2):  # OpenCV's contours
        array = array[..., 0, :]
    elif array.ndim == 4 and 1 in (shape[1], shape[3]):  # a single channel
        array = array[..., 0] if shape[3] == 1 else array[:, 0]
    elif has_channels_last(array):
        if shape[2] > 1:
            raise InputError(
                f"{label} holds {shape}, which looks like one picture with its colour channels "
                "last: save it as an image, masks as (n, rows, columns), or vertices as x and y"
            )
        array = array[..., 0]
    if array.dtype.kind not in "biuf" or array.ndim not in (2, 3) or 0 in array.shape[-2:]:
        raise InputError(
            f"{label} holds {array.dtype} {shape}, not masks (n, rows, columns) "
            "or vertices (n, corners, 2)"
        )
    if array.shape[-1] * array.shape[-2] > MAX_PIXELS:
        raise InputError(f"{label} holds masks past the limit of {MAX_PIXELS:,} pixels")
    return (array[None], False) if array.ndim == 2 else (array, True)


def planes_of(path: Path, label: str) -> Iterator[np.ndarray]:
    """Each array (rows, columns) of a file, in memory."""
    return (plane for _, block in _blocks(path, label) for plane in block)


def _blocks(path: Path, label: str) -> Iterator[tuple[int, np.ndarray]]:
    count, height, width = _mapped(path, label)[0].shape
    step = min(BATCH, max(1, MAX_PIXELS // 4 // (height * width)))
    for start in range(0, count, step):
        # Mapped afresh each time, so that the pages already read leave memory.
        block = np.array(_mapped(path, label)[0][start : start + step], order="C")
        yield start, block.astype(block.dtype.newbyteorder("="), copy=False)


def read_npy(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """`read_array` as the table of formats calls it."""
    return read_array(path, label, options, options.name)


def read_array(path: Path, label: str, options: Options, name: str) -> Iterator[Rows]:
    """The shapes of a file. `name` is the ``image`` attribute of a label image's objects."""
    array, stack = _mapped(path, label)

    def place_name(start: int, place: int) -> str:
        return f"{label}, index {start + place}"

    def rings(start: int, block: np.ndarray) -> Rows:
        ids = objects([str(index) for index in range(start, start + len(block))])
        return Rows(ids, polygon_of(block), partial(place_name, start), readings={"vertices": 0})

    def found(index: int, plane: np.ndarray) -> Found:
        where = place_name(index, 0)
        try:
            reading = read_levels(plane, options)
        except ImageError as error:
            return Found(where, [str(index)], [str(error)], {})
        if reading.labels:
            id_, image = (str(index), f"{name}:{index}") if stack else ("", name)
            return found_objects(reading, options, id_, image, where)
        return Found(
            where, [str(index)], [_checked(reading.pixels)], {}, reading.doubt, reading.how
        )

    if not stack and options.foreground == "auto" and holds_flat_rings(array[0]):
        flat = array[0].reshape(array.shape[1], -1, 2)
        batches = (
            rings(start, flat[start : start + BATCH]) for start in range(0, len(flat), BATCH)
        )
        return chain([replace(next(batches), doubts={_FLAT_RINGS: [label]})], batches)
    if holds_rings(array):
        return (rings(*each) for each in _blocks(path, label))
    return batched(found(*each) for each in enumerate(planes_of(path, label)))


def _checked(mask: np.ndarray) -> Any:
    try:
        check_levels(np.array([mask.min()], float), np.array([mask.max()], float), signed=True)
    except ShapeError as error:
        return error.cause
    return mask
