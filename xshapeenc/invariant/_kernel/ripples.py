"""The texture of an outline, down to a thousandth of its length."""

from typing import Any

import numpy as np

from xshapeenc.invariant._kernel.contours import walk
from xshapeenc.invariant._kernel.pooling import soft_shares
from xshapeenc.method._kernel.lanes import (
    WIDTH,
    absolute,
    load,
    scratch,
    splat,
    store,
    total,
)
from xshapeenc.util.jit import inline, jit

_COUNT = 1024
_LEVELS, _BINNED = 7, 6
_MARGIN = 2 << (_LEVELS - 1)
_CENTRES = np.array([-0.29, -0.13, -0.03, 0.0, 0.03, 0.13, 0.29])  # of the bins
_BINS = len(_CENTRES)
_GAPS = (1, 3)
_PAIRS = sum(_LEVELS - gap for gap in _GAPS)
_KEPT = max(_GAPS) + 1  # levels of heights


@inline
def _wrap(rows: np.ndarray, first: int, reach: int) -> None:
    for row in range(first, first + 2):
        for j in range(0, reach, WIDTH):
            store(rows, row, _MARGIN + _COUNT + j, load(rows, row, _MARGIN + j))
            store(rows, row, _MARGIN - WIDTH - j, load(rows, row, _MARGIN + _COUNT - WIDTH - j))


@inline
def _filter(rows: np.ndarray, row: int, j: int, step: int) -> tuple[Any, Any, Any]:
    """A coordinate's binomial mean over five samples, its excess over that, and 8 steps' change."""
    own, ahead, behind = load(rows, row, j), load(rows, row, j + step), load(rows, row, j - step)
    first, last = load(rows, row, j - 2 * step), load(rows, row, j + 2 * step)
    mean = (6 * own + 4 * (ahead + behind) + (first + last)) * (1 / 16)
    return mean, own - mean, 2 * (ahead - behind) + (last - first)


@inline
def _heights(rows: np.ndarray, level: int, spacing: float, heights: np.ndarray) -> tuple[Any, ...]:
    """How far a level stands out from the next; and the sums of that, its size and its square.

    The levels take turns in rows 0 and 1 and in rows 2 and 3.
    """
    step, old, new = 1 << level, level % 2 * 2, 2 - level % 2 * 2
    scale = 1 / (8 * (step * spacing) ** 2)
    _wrap(rows, old, 2 * step)
    signed = unsigned = squares = splat(0.0)
    for j in range(_MARGIN, _MARGIN + _COUNT, WIDTH):
        (x, dx, tx), (y, dy, ty) = _filter(rows, old, j, step), _filter(rows, old + 1, j, step)
        height = (dx * ty - dy * tx) * scale
        store(rows, new, j, x)
        store(rows, new + 1, j, y)
        store(heights, level % _KEPT, j - _MARGIN, height)
        signed, unsigned = signed + height, unsigned + absolute(height)
        squares += height * height
    return total(signed), total(unsigned), total(squares)


@inline
def _products(heights: np.ndarray, fine: int, coarse: int) -> float:
    """The sum of one row times the size of another."""
    even = odd = splat(0.0)
    for j in range(0, _COUNT, 2 * WIDTH):
        even += load(heights, fine, j) * absolute(load(heights, coarse, j))
        odd += load(heights, fine, j + WIDTH) * absolute(load(heights, coarse, j + WIDTH))
    return total(even + odd)


@jit
def ripples(points: np.ndarray, rings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Statistics of the `rings` (R, 4) of `shells.fill_holes`, smoothed by seven doubling steps.

    A *height* is the outward distance from one smoothed outline to the one before, in steps. It
    shrinks where the smoothed outline has shrunk, as at the tip of a spike.

    Returns
    -------
    shares
        (R, 42): soft histograms of the six finest levels' heights.
    couplings
        (R, 10): the covariance of a level's height with the size of the height one or three levels
        coarser, over both levels' root mean squares.
    """
    shares, couplings = np.empty((len(rings), _BINNED * _BINS)), np.empty((len(rings), _PAIRS))
    # The third margin keeps old and new rows off addresses that a processor takes for the same.
    rows, lengths = scratch(4, _COUNT + 3 * _MARGIN), np.empty(len(points))
    heights, means, sizes = scratch(_KEPT, _COUNT), np.empty(_LEVELS), np.empty(_LEVELS)
    for r in range(len(rings)):
        spacing = walk(points, rings[r], lengths, rows, _COUNT, _MARGIN)
        for level in range(_LEVELS):
            signed, unsigned, squares = _heights(rows, level, spacing, heights)
            means[level], sizes[level] = signed / _COUNT, np.sqrt(squares / _COUNT + 0.003**2)
            if level < _BINNED:
                soft_shares(heights, level % _KEPT, _CENTRES, shares[r, level * _BINS :])
            first = 0
            for gap in _GAPS:
                if level >= gap:
                    fine = level - gap
                    products = _products(heights, fine % _KEPT, level % _KEPT)
                    covariance = (products - means[fine] * unsigned) / _COUNT
                    couplings[r, first + fine] = covariance / (sizes[fine] * sizes[level])
                first += _LEVELS - gap
    return shares, couplings
