"""Rank all shapes for each query, and score the rankings, in bounded memory."""

from collections.abc import Iterable, Iterator

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.search import graph_rankings
from xshapeenc.util.jit import jit
from xshapeenc.util.progress import track

__all__ = ["graph_scores", "query_scores"]

_BLOCK_CELLS = 2**25
# A matrix product rounds equal rows differently by their place. Adding this drops the last bits,
# leaving steps of 1e-12, so that equal codes tie.
_COARSEN = 6144.0
# Single precision pays only for a large class in a large set.
_FAST_CLASS, _FAST_SET = 2000, 20_000
_TRIAL_QUERIES = 64
_TRIAL_TOLERANCE = 3e-6
_NEGLIGIBLE_VARIANCE = 1e-13
_STRIDE = 16

_Rows = Iterator[tuple[int, np.ndarray]]
"""Queries, each with an array (n,) that rises with its cosine to each shape."""


def query_scores(
    codes: np.ndarray, labels: np.ndarray, groups: np.ndarray | None = None
) -> np.ndarray:
    """Average precision, precision at 1 and bull's-eye score (n, 3) of each shape as the query.

    Order never breaks a tie. In average precision, tied shapes all take the last of their ranks,
    as in scikit-learn; the other two scores take the mean over the orders of a tie. The bull's-eye
    score is the share of the class, query included, within twice the class's size from the top.

    A class of 2,000 or more in a set of 20,000 or more is ranked in single precision, if that moves
    the scores of 64 of its queries by under 3e-6 on average.

    Parameters
    ----------
    codes, labels
        Arrays (n, width) and (n,).
    groups
        Array (n,). The other shapes of a query's group are left out of its ranking and of its
        class. A query that has nothing left to find scores NaN.
    """
    classes, sizes = _classes(codes, labels)
    order = np.argsort(classes, kind="stable")
    unit = codes[order].astype(float, copy=False)
    unit /= np.maximum(np.sqrt(np.einsum("ij,ij->i", unit, unit)), 1e-300)[:, None]
    judge = _Judge(classes[order], order if groups is None else np.asarray(groups)[order])
    scores = np.full((len(unit), 3), np.nan)
    left = np.ones(len(unit), bool)
    if len(unit) >= _FAST_SET and sizes.max() >= _FAST_CLASS:
        fast = _SinglePrecision(unit)
        for label in np.flatnonzero(sizes >= _FAST_CLASS):
            queries = np.flatnonzero(classes[order] == label)
            fast.centre_on(queries)
            trial = queries[:: max(len(queries) // _TRIAL_QUERIES, 1)]
            error = np.abs(judge(fast.rows(trial)) - judge(_exact_rows(unit, trial)))
            if np.nan_to_num(error).mean(axis=0).max() < _TRIAL_TOLERANCE:
                scores[order[queries]] = judge(fast.rows(queries))
                left[queries] = False
        del fast
    scores[order[left]] = judge(_exact_rows(unit, np.flatnonzero(left)))
    return _answered(scores)


def graph_scores(
    codes: np.ndarray, labels: np.ndarray, groups: np.ndarray | None = None
) -> np.ndarray:
    """As `query_scores`, for `ShapeIndex`'s ranking over the graph of all the codes."""
    classes, _ = _classes(codes, labels)
    groups = np.arange(len(codes)) if groups is None else np.asarray(groups)
    order = np.argsort(classes, kind="stable")
    # The graph gets the codes in the set's own order, so that no class can reach it.
    rankings = track(graph_rankings(codes, groups), "ranking", len(codes))
    rows = zip(np.argsort(order), (row[order] for row in rankings), strict=True)
    return _answered(_Judge(classes[order], groups[order])(rows))


def _classes(codes: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each shape's class (n,) as a number, and the size of each class."""
    if not np.isfinite(codes).all():
        raise InputError("the encoder gave a NaN or an infinite value")
    _, classes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    if len(sizes) < 2 or sizes.max() < 2:
        raise InputError("retrieval needs at least two classes, and a class of at least two shapes")
    return classes, sizes


def _answered(scores: np.ndarray) -> np.ndarray:
    if np.isnan(scores).all():
        raise InputError("retrieval needs a class with shapes that are not one group or duplicates")
    return scores


def _products(asking: np.ndarray, gallery: np.ndarray, queries: np.ndarray) -> _Rows:
    """The product of each query's row of `asking` with all of `gallery`, in one reused block."""
    step = max(_BLOCK_CELLS // len(gallery), 1)
    block = np.empty((min(step, len(queries)), len(gallery)), gallery.dtype)
    for start in track(range(0, len(queries), step), "ranking"):
        some = queries[start : start + step]
        products = np.matmul(asking[some], gallery.T, out=block[: len(some)])
        yield from zip(some, products, strict=True)


def _exact_rows(unit: np.ndarray, queries: np.ndarray) -> _Rows:
    for query, row in _products(unit, unit, queries):
        row += _COARSEN
        yield query, row


class _SinglePrecision:
    """Cosines of unit codes (n, width) at under half the cost, for the queries of one class.

    Cosines near 1 would lose their differences. So the codes are centred on the class's mean c:
    u·v = (u - c)·(v - c) + c·(v - c) + u·c, and the last term is the same for a whole ranking.
    """

    def __init__(self, unit: np.ndarray) -> None:
        self._unit, self._mean = unit, unit.mean(axis=0)
        self._blocks = [slice(start, start + 4096) for start in range(0, len(unit), 4096)]
        centred = (unit[rows] - self._mean for rows in self._blocks)
        variances, axes = np.linalg.eigh(sum(block.T @ block for block in centred))
        # Many codes span far fewer dimensions than they have columns.
        self._axes = axes[:, np.cumsum(variances) > _NEGLIGIBLE_VARIANCE * variances.sum()]
        self._gallery = np.empty((len(unit), self._axes.shape[1]), np.float32)
        self._offsets = np.empty(len(unit), np.float32)
        seen: dict[int, int] = {}
        first = np.array([seen.setdefault(hash(code.tobytes()), i) for i, code in enumerate(unit)])
        self._copies = np.flatnonzero(first != np.arange(len(unit)))
        self._originals = first[self._copies]

    def centre_on(self, queries: np.ndarray) -> None:
        centre = self._unit[queries].mean(axis=0)
        for rows in self._blocks:
            centred = self._unit[rows] - centre
            self._gallery[rows], self._offsets[rows] = centred @ self._axes, centred @ centre

    def rows(self, queries: np.ndarray) -> _Rows:
        for query, row in _products(self._gallery, self._gallery, queries):
            row += self._offsets
            row[self._copies] = row[self._originals]  # equal codes must tie
            yield query, row


class _Judge:
    """Scores the rankings of shapes with the ascending `classes` (n,) and the `groups` (n,)."""

    def __init__(self, classes: np.ndarray, groups: np.ndarray) -> None:
        self._starts = classes.searchsorted(classes)
        self._stops = classes.searchsorted(classes, side="right")
        _, self._groups, sizes = np.unique(groups, return_inverse=True, return_counts=True)
        self._members = np.split(np.argsort(self._groups), np.cumsum(sizes)[:-1])

    def __call__(self, rows: Iterable[tuple[int, np.ndarray]]) -> np.ndarray:
        return np.reshape([self._query(query, row) for query, row in rows], (-1, 3))

    def _query(self, query: int, row: np.ndarray) -> tuple[float, float, float]:
        row[self._members[self._groups[query]]] = -np.inf
        relevant = np.sort(row[self._starts[query] : self._stops[query]])
        relevant = relevant[relevant.searchsorted(row[query], side="right") :]
        if not len(relevant):
            return np.nan, np.nan, np.nan
        ranked = row[: _move_to_front(row, relevant[0])]  # nothing below the last hit counts
        ranked.sort()

        def hits(top: int) -> float:
            if top >= len(ranked):
                return len(relevant)
            cut = ranked[-top]
            tied, above = _count(ranked, cut)
            relevant_tied, relevant_above = _count(relevant, cut)
            return relevant_above + relevant_tied * (top - above) / tied

        size = len(relevant) + 1
        return _average_precision(ranked, relevant), hits(1), (1 + hits(2 * size - 1)) / size


def _count(ascending: np.ndarray, value: float) -> tuple[int, int]:
    """How many equal `value`, and how many exceed it."""
    left, right = ascending.searchsorted(value), ascending.searchsorted(value, side="right")
    return int(right - left), int(len(ascending) - right)


@jit
def _move_to_front(values: np.ndarray, least: float) -> int:
    """Overwrite the front of `values` with those of at least `least`, and count them."""
    count = np.uint64(0)
    for i in range(len(values)):
        value = values[i]
        values[count] = value
        count += np.uint64(value >= least)
    return int(count)


@jit
def _average_precision(ranked: np.ndarray, relevant: np.ndarray) -> float:
    """From the ascending similarities of all shapes and of the relevant ones among them."""
    total, below, found = 0.0, 0, len(relevant)
    for i in range(len(relevant)):
        value = relevant[i]
        if i and value > relevant[i - 1]:
            found = len(relevant) - i
        # Counting a stride at a time spares a mispredicted branch for every hit.
        passed = _STRIDE
        while passed == _STRIDE and below + _STRIDE <= len(ranked):
            passed = 0
            for j in range(_STRIDE):
                passed += ranked[np.uint64(below + j)] < value
            below += passed
        while ranked[below] < value:
            below += 1
        total += found / (len(ranked) - below)
    return total / len(relevant)
