"""Slow codes, stored in pieces as they are made. Each row is filed under its shape's content.

A run that is killed loses only its last piece, and any task that meets the same shape again takes
its code from here.
"""

import pickle
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xshapebench.tasks.door import distance, rounding
from xshapeenc.contract import Shapes
from xshapeenc.errors import InputError
from xshapeenc.util.progress import bar
from xshapeenc.util.storage import digest, load_arrays, save_arrays

__all__ = ["encode_in_pieces", "shape_ids"]

Encode = Callable[[Shapes], np.ndarray]

_FIRST_BATCH, _LARGEST_BATCH = 4, 1024
_BATCH_SECONDS = 5.0  # a batch grows while it takes less, and shrinks if it takes four times that
_PIECE_SECONDS = 20.0
_SLOW = 0.002  # seconds a shape, below which encoding again is as good as storing


def encode_in_pieces(
    encode: Encode, shapes: Shapes, folder: Path | None, title: str, verify: bool = False
) -> tuple[np.ndarray, float]:
    """Rows (n, k) of `shapes`, and the processor seconds that those found in `folder` once took.

    `folder` belongs to one function `encode`; with None, nothing is stored. With `verify`, one
    stored shape is encoded again first, and the folder is emptied if its row has changed: a fit,
    or a user's random weights, need not repeat.
    """
    if not len(shapes):
        return encode(shapes), 0.0
    found = _stored(folder, shapes) if folder else {}
    if folder and found and verify and not _repeats(encode, shapes, found):
        shutil.rmtree(folder, ignore_errors=True)
        found = {}
    missing = np.setdiff1d(np.arange(len(shapes)), list(found))
    piece, made = _Piece(folder), []
    with bar(title, len(shapes), len(found)) as progress:
        try:
            for batch, rows, seconds in _timed_batches(encode, shapes, missing):
                made.append(rows)
                piece.add(batch, rows, seconds)
                progress.update(len(rows))
        finally:
            piece.close()
    if not found:
        return np.concatenate(made), 0.0
    codes = np.concatenate([np.stack([row for row, _ in found.values()]), *made])
    order = np.argsort(np.concatenate([list(found), missing]))
    return codes[order], sum(seconds for _, seconds in found.values())


def shape_ids(shapes: Shapes) -> list[str]:
    """A hash of each shape's content."""
    return [digest(*_content(shape)) for shape in shapes]


def _content(shape: Any) -> list[Any]:
    if isinstance(shape, shapely.Geometry):
        return [shape.wkb]
    if isinstance(shape, np.ndarray) and shape.dtype != object:
        return [shape]
    if isinstance(shape, np.ndarray):  # a pair
        return [part for item in shape for part in _content(item)]
    return [pickle.dumps(shape)]  # only hashed, never loaded


def _timed_batches(
    encode: Encode, shapes: Shapes, places: np.ndarray
) -> Iterator[tuple[Shapes, np.ndarray, float]]:
    """Each batch of the shapes at `places`, with its rows and its processor seconds."""
    start, size = 0, _FIRST_BATCH
    while start < len(places):
        batch = _take(shapes, places[start : start + size])
        began, clock = time.monotonic(), time.process_time()
        rows = encode(batch)
        took = time.monotonic() - began
        yield batch, rows, time.process_time() - clock
        start += size
        if took < _BATCH_SECONDS:
            size = min(2 * size, _LARGEST_BATCH)
        elif took > 4 * _BATCH_SECONDS:
            size = max(size // 2, 1)


def _take(shapes: Shapes, places: np.ndarray) -> Shapes:
    if places[-1] - places[0] == len(places) - 1:
        return shapes[places[0] : places[-1] + 1]
    return shapes[places] if isinstance(shapes, np.ndarray) else [shapes[i] for i in places]


class _Piece:
    """The batches that are not yet on disk."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._batches: list[tuple[Shapes, np.ndarray, float]] = []
        self._began = time.monotonic()

    def add(self, batch: Shapes, rows: np.ndarray, seconds: float) -> None:
        if self._folder and seconds > _SLOW * len(rows):
            self._batches.append((batch, rows, seconds))
        if time.monotonic() - self._began > _PIECE_SECONDS:
            self.close()

    def close(self) -> None:
        if self._folder and self._batches:
            batches, rows, seconds = zip(*self._batches, strict=True)
            ids = [name for batch in batches for name in shape_ids(batch)]
            each = [np.full(len(r), s / len(r)) for r, s in zip(rows, seconds, strict=True)]
            arrays = {"codes": np.concatenate(rows), "seconds": np.concatenate(each)}
            save_arrays(self._folder / f"{digest(ids)}.npz", arrays | {"ids": np.array(ids)})
        self._batches, self._began = [], time.monotonic()


def _stored(folder: Path, shapes: Shapes) -> dict[int, tuple[np.ndarray, float]]:
    """The row and the seconds of each shape that a whole piece holds, by its place in `shapes`."""
    files = sorted(folder.glob("[!.]*.npz"))
    if not files:
        return {}
    ids = shape_ids(shapes)
    wanted, rows = set(ids), {}
    for file in files:
        with suppress(InputError):
            piece = load_arrays(file)
            for name, row, seconds in zip(
                piece["ids"], piece["codes"], piece["seconds"], strict=True
            ):
                if name in wanted:
                    rows[name] = row.copy(), float(seconds)
    return {place: rows[name] for place, name in enumerate(ids) if name in rows}


def _repeats(encode: Encode, shapes: Shapes, found: dict[int, tuple[np.ndarray, float]]) -> bool:
    place, (row, _) = next(iter(found.items()))
    again = encode(shapes[place : place + 1])[0]
    return again.shape == row.shape and distance(row[None], again[None]) <= rounding(row)
