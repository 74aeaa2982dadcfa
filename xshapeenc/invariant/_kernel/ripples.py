"""The texture of an outline, down to a thousandth of its length."""

from typing import Any

import numpy as np

from xshapeenc.invariant._kernel.contours import walk
from xshapeenc.invariant._kernel.lane_math import absolute, larger, total
from xshapeenc.method._kernel.lanes import WIDTH, load, splat, store
from xshapeenc.method._kernel.ridge import _scratch
from xshapeenc.util.jit import inline, jit

_COUNT = 1024
_LEVELS, _BINNED = 7, 6
_MARGIN = 2 << (_LEVELS - 1)
_CENTRES = np.array([-0.29, -0.13, -0.03, 0.0, 0.03, 0.13, 0.29])  # of the bins
_BINS = len(_CENTRES)
_GAPS = (1, 3)
_PAIRS = sum(_LEVELS - gap for gap in _GAPS)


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
def _heights(rows: np.ndarray, spacing: float, heights: np.ndarray) -> None:
    """How far each level stands out from the next. Rows 0 and 1 hold the first."""
    for level in range(_LEVELS):
        step, old, new = 1 << level, level % 2 * 2, 2 - level % 2 * 2
        scale = 1 / (8 * (step * spacing) ** 2)
        _wrap(rows, old, 2 * step)
        for j in range(_MARGIN, _MARGIN + _COUNT, WIDTH):
            (x, dx, tx), (y, dy, ty) = _filter(rows, old, j, step), _filter(rows, old + 1, j, step)
            store(rows, new, j, x)
            store(rows, new + 1, j, y)
            store(heights, level, j - _MARGIN, (dx * ty - dy * tx) * scale)


@inline
def _histogram(heights: np.ndarray, level: int, out: np.ndarray) -> None:
    """The soft histogram of one level. Each bin is a second difference of ramps."""
    last_ramp, last_share = 0.0, 1.0
    for b in range(_BINS):
        even = odd = splat(0.0)
        for j in range(0, _COUNT, 2 * WIDTH):
            even += larger(load(heights, level, j), _CENTRES[b])
            odd += larger(load(heights, level, j + WIDTH), _CENTRES[b])
        ramp = total(even + odd) / _COUNT - _CENTRES[b]
        if b:  # the ramps' slope is the share of this bin and the later ones
            share = (last_ramp - ramp) / (_CENTRES[b] - _CENTRES[b - 1])
            out[level * _BINS + b - 1], last_share = last_share - share, share
        last_ramp = ramp
    out[(level + 1) * _BINS - 1] = last_share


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
    rows, lengths = _scratch(4, _COUNT + 2 * _MARGIN), np.empty(len(points))
    heights, moments = _scratch(_LEVELS, _COUNT), np.empty((_LEVELS, 3))
    for r in range(len(rings)):
        _heights(rows, walk(points, rings[r], lengths, rows, _COUNT, _MARGIN), heights)
        for level in range(_LEVELS):
            signed = unsigned = squares = splat(0.0)
            for j in range(0, _COUNT, WIDTH):
                height = load(heights, level, j)
                signed, unsigned = signed + height, unsigned + absolute(height)
                squares += height * height
            moments[level, 0], moments[level, 1] = total(signed) / _COUNT, total(unsigned) / _COUNT
            moments[level, 2] = np.sqrt(total(squares) / _COUNT + 0.003**2)
            if level < _BINNED:
                _histogram(heights, level, shares[r])
        pair = 0
        for gap in _GAPS:
            for fine in range(_LEVELS - gap):
                coarse, products = fine + gap, splat(0.0)
                for j in range(0, _COUNT, WIDTH):
                    products += load(heights, fine, j) * absolute(load(heights, coarse, j))
                covariance = total(products) / _COUNT - moments[fine, 0] * moments[coarse, 1]
                couplings[r, pair] = covariance / (moments[fine, 2] * moments[coarse, 2])
                pair += 1
    return shares, couplings
