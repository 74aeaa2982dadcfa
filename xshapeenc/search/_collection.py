"""A collection's codes at unit length, with copies held once, and their exact distances.

The *distance* of two codes is 1 minus their cosine, from 0 to 2. A code of zeros has the cosine 0
with every code. A *node* is one distinct code, and stands for all the rows that have it.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.util.jit import inline, jit
from xshapeenc.util.progress import track

# Codes are rounded to multiples of this. Single precision holds those exactly, double precision
# sums their squares exactly on any processor, and codes that differ only by rounding become copies.
_STEP = 2.0**-24
_STEPS = np.float32(1 / _STEP)
_BLOCK_CELLS = 2**24
_CHUNK_CELLS = 2**20
_TILE = 1024


def unit_codes(codes: Any, start: int = 0) -> np.ndarray:
    """Codes (n, width) at unit length, in single precision. Messages count rows from `start`."""
    unit = np.empty(as_codes(codes).shape, np.float32)
    if (row := _to_unit(np.ascontiguousarray(codes, float), unit)) >= 0:
        raise InputError(f"code {start + row} holds a NaN or an infinite value")
    return unit


def as_codes(codes: Any) -> np.ndarray:
    """An array (n, width) of real numbers, which is not copied if it is one already."""
    try:
        array = np.asarray(codes)
    except ValueError as error:
        raise InputError("codes must be an array (n, width), with rows of one length") from error
    if array.ndim != 2 or array.dtype.kind not in "biuf" or (len(array) and not array.shape[1]):
        raise InputError(
            f"codes must be an array (n, width) of real numbers, not {array.shape} of {array.dtype}"
        )
    return array


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows, small enough to be copied freely."""
    step = max(_CHUNK_CELLS // max(width, 1), 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def shown(parts: Sequence[Any], description: str) -> Iterable[Any]:
    """`parts` under a progress bar, unless there is only one: a bar costs as much as a query."""
    return track(parts, description) if len(parts) > 1 else parts


def nearest_others(unit: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The nearest other rows of unit codes (n, width), and their rough distances: (n, ≤ `most`)."""
    others = np.zeros((len(unit), min(most, len(unit) - 1)), np.int32)
    cosines = np.full(others.shape, -np.inf, np.float32)
    if others.size:
        # Each product serves both of its rows, so only half of them are taken.
        for first in shown(range(0, len(unit), _TILE), "Linking neighbours"):
            for second in range(first, len(unit), _TILE):
                tile = unit[first : first + _TILE] @ unit[second : second + _TILE].T
                _offer(tile, first, second, others, cosines)
    return others, np.maximum(1 - cosines, 0)


class Collection:
    """The nodes `unit` (nodes, width), in the order of their first rows, and each row's `node`."""

    def __init__(self, unit: np.ndarray, node: np.ndarray) -> None:
        self.unit, self.node = unit, node
        self.copies = np.bincount(node, minlength=len(unit))
        self._starts = np.cumsum(self.copies) - self.copies
        self._rows = np.argsort(node, kind="stable")

    @classmethod
    def of(cls, batches: Iterable[Any]) -> "Collection":
        """From arrays (n, width) of codes, of which no more than one need exist at a time."""
        # A buffer grows in place, where joining arrays would hold every code twice.
        held, width = bytearray(), 0
        node: list[int] = []
        seen: dict[int, int] = {}
        for batch in map(as_codes, batches):
            if node and batch.shape[1] != width:
                raise InputError(f"some codes have {width} columns, and others {batch.shape[1]}")
            width = batch.shape[1]
            for rows in chunks(*batch.shape):
                for code in map(np.ndarray.tobytes, unit_codes(batch[rows], len(node))):
                    new = len(held) // len(code)
                    found = seen.setdefault(hash(code), new)
                    if found == new or not held.startswith(code, found * len(code)):
                        held += code
                        found = new
                    node.append(found)
        unit = np.frombuffer(held, np.float32).reshape(max(node, default=-1) + 1, width)
        return cls(unit, np.array(node, np.int64))

    @cached_property
    def zero(self) -> int:
        """The node whose code is all zeros, or -1."""
        zeros = np.flatnonzero(np.einsum("ij,ij->i", self.unit, self.unit) == 0)
        return int(zeros[0]) if len(zeros) else -1

    def distances(self, query: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """The exact distances (m,) from a unit code (width,) to `nodes` (m,)."""
        return _distances(self.unit, query, nodes, self.zero)

    def cosines(self, queries: np.ndarray) -> Iterator[np.ndarray]:
        """For each unit code, its rough cosine with every node (nodes,), within `slack`."""
        step = max(_BLOCK_CELLS // len(self.unit), 1)
        for start in range(0, len(queries), step):
            yield from queries[start : start + step] @ self.unit.T

    @property
    def slack(self) -> float:
        """Several times the error of a product in single precision."""
        return 2.0**-22 * (4 + self.unit.shape[1] ** 0.5)

    def shortlist(self, cosines: np.ndarray, count: int) -> np.ndarray:
        """Ascending nodes that include the `count` nearest and their ties, from rough `cosines`."""
        if count >= len(cosines):
            return np.arange(len(cosines))
        # The best of each of many stripes bound the cut from below, for far less than a partition.
        stripes = 16 * count
        depth = len(cosines) // stripes
        some = cosines[: depth * stripes].reshape(depth, -1).max(axis=0) if depth > 1 else cosines
        return np.flatnonzero(cosines >= np.partition(some, -count)[-count] - self.slack)

    def best_rows(
        self, nodes: np.ndarray, distances: np.ndarray, k: int, without: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The nearest `k` rows of `nodes` but `without`, and their distances. Ties go by row."""
        rows = nodes
        if len(self.node) > len(self.unit):
            taken = np.minimum(self.copies[nodes], k + 1)
            offsets = np.repeat(self._starts[nodes] - np.cumsum(taken) + taken, taken)
            rows, distances = self._rows[offsets + np.arange(len(offsets))], distances.repeat(taken)
        order = np.lexsort((rows, distances))
        order = order[rows[order] != without][:k]
        return rows[order], distances[order]


@jit
def _to_unit(codes: np.ndarray, unit: np.ndarray) -> int:
    """Fill `unit`. Return the first row that is not finite, or -1."""
    for row in range(len(codes)):
        code = codes[row]
        square = np.dot(code, code)
        if not 1e-200 < square < 1e200:
            if not np.isfinite(code).all():
                return row
            code = code / max(np.abs(code).max(), 1e-300)  # now no square overflows or vanishes
            square = np.dot(code, code) if code.any() else 1.0
        scale = 1 / (_STEP * np.sqrt(square))
        for column in range(len(code)):
            unit[row, column] = np.rint(code[column] * scale) * _STEP + 0.0  # -0 + 0 is 0
    return -1


@jit
def _distances(unit: np.ndarray, query: np.ndarray, nodes: np.ndarray, zero: int) -> np.ndarray:
    """Half the squared gap, which is 0 for a copy and never negative, as 1 - u·v can be."""
    out = np.ones(len(nodes))
    if not query.any():
        return out
    for place, node in enumerate(nodes):
        if node != zero:
            code, total = unit[node], np.int64(0)
            for column in range(len(query)):  # whole numbers, whose sum may be vectorised
                gap = np.int64(np.int32(code[column] * _STEPS) - np.int32(query[column] * _STEPS))
                total += gap * gap
            out[place] = min(total * _STEP**2 / 2, 2.0)
    return out


@inline
def _insert(others: np.ndarray, cosines: np.ndarray, row: int, other: int, cosine: float) -> None:
    place = others.shape[1] - 1
    while place and cosines[row, place - 1] < cosine:
        others[row, place], cosines[row, place] = others[row, place - 1], cosines[row, place - 1]
        place -= 1
    others[row, place], cosines[row, place] = other, cosine


@jit
def _offer(
    tile: np.ndarray, first: int, second: int, others: np.ndarray, cosines: np.ndarray
) -> None:
    """Keep the best of a `tile` of cosines between the rows from `first` and from `second`."""
    worst = cosines[:, -1]
    for i in range(tile.shape[0]):
        for j in range(i + 1 if first == second else 0, tile.shape[1]):
            if tile[i, j] > worst[first + i]:
                _insert(others, cosines, first + i, second + j, tile[i, j])
            if tile[i, j] > worst[second + j]:
                _insert(others, cosines, second + j, first + i, tile[i, j])
