"""The texture of an outline, down to a thousandth of its length."""

from typing import Any

import numpy as np

from xshapeenc.invariant._kernel.contours import MOST_STEPS, edge_room, walk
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

_COUNT = MOST_STEPS
_LEVELS, _BINNED = 7, 6
_MARGIN = 2 << (_LEVELS - 1)
_START = 3 * _MARGIN  # leaves room for every level to lie a little before the last
_CENTRES = np.array([-0.29, -0.13, -0.03, 0.0, 0.03, 0.13, 0.29])  # of the bins
_BINS = len(_CENTRES)
_GAPS = (1, 3)
_PAIRS = sum(_LEVELS - gap for gap in _GAPS)
_KEPT = max(_GAPS) + 1  # levels of heights


@inline
def _filter(rows: np.ndarray, row: int, j: int, step: int) -> tuple[Any, Any, Any]:
    """A coordinate's binomial mean over five samples, its excess over that, and 8 steps' change.

    The first two are 16 times too large, which saves a product.
    """
    own, ahead, behind = load(rows, row, j), load(rows, row, j + step), load(rows, row, j - step)
    first, last = load(rows, row, j - 2 * step), load(rows, row, j + 2 * step)
    mean = 4 * (ahead + behind) + (6 * own + (first + last))
    return mean, 16 * own - mean, 2 * (ahead - behind) + (last - first)


@inline
def _heights(
    rows: np.ndarray, old: int, new: int, step: int, scale: float, heights: np.ndarray, row: int
) -> tuple[float, float, float]:
    """Smooth the outline that starts at column `old` into one at `new`, and write its heights.

    Returns the sums of the heights, of their sizes and of their squares.
    """
    for axis in range(2):
        for j in range(0, 2 * step, WIDTH):
            store(rows, axis, old + _COUNT + j, load(rows, axis, old + j))
            store(rows, axis, old - WIDTH - j, load(rows, axis, old + _COUNT - WIDTH - j))
    signed = unsigned = squares = splat(0.0)
    for j in range(0, _COUNT, WIDTH):
        x, dx, tx = _filter(rows, np.intp(0), old + j, step)
        y, dy, ty = _filter(rows, np.intp(1), old + j, step)
        height = (dx * ty - dy * tx) * scale
        store(rows, 0, new + j, x)
        store(rows, 1, new + j, y)
        store(heights, row, j, height)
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
    rows, edges = scratch(2, _START + _COUNT + _MARGIN), edge_room(rings)
    heights, means, sizes = scratch(_KEPT, _COUNT), np.empty(_LEVELS), np.empty(_LEVELS)
    for r in range(len(rings)):
        spacing, at = walk(points, rings[r], edges, rows, _COUNT, _START), np.intp(_START)
        for level in range(_LEVELS):
            # Written over what has been read, a level stays in the nearest cache.
            step, old, at = 1 << level, at, at - max(2 << level, WIDTH)
            scale = 1 / (16 * 8 * (16**level * step * spacing) ** 2)
            signed, unsigned, squares = _heights(rows, old, at, step, scale, heights, level % _KEPT)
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
