"""Histograms of signals along a contour, which ignore the order of its samples."""

import numpy as np

from xshapeenc.invariant._kernel.contours import SAMPLES
from xshapeenc.invariant._kernel.lane_math import absolute, larger, total
from xshapeenc.method._kernel.lanes import WIDTH, load, splat, store
from xshapeenc.method._kernel.ridge import _scratch
from xshapeenc.util.jit import inline, jit

_EMPTY = 1e-4  # added to a share before its root, whose slope at zero would be infinite

Bins = tuple[float, float, int]
"""The first centre, the last, and their number."""


@inline
def _hats(signals: np.ndarray, r: int, bins: Bins, out: np.ndarray) -> None:
    """The share of each sample of row `r` in each bin, as rows of `out`."""
    (low, high, number), count = bins, out.shape[1]
    hop = signals.shape[1] // count
    if hop > 1:
        for j in range(count):
            out[0, j] = signals[r, j * hop]
    for j in range(0, count, WIDTH):
        values = load(out, 0, j) if hop > 1 else load(signals, r, j)
        place = larger((values - low) * ((number - 1) / (high - low)), 0.0)
        place = 0 - larger(0 - place, 1.0 - number)
        for b in range(number):
            store(out, b, j, larger(1.0 - absolute(place - b), 0.0))


@jit
def histogram(
    first: np.ndarray, first_bins: Bins, second: np.ndarray, second_bins: Bins
) -> np.ndarray:
    """Square roots of the soft joint histogram of two signals (R, samples), as (R, bins).

    The longer signal is thinned.
    """
    rows, columns = first_bins[2], second_bins[2]
    count = min(first.shape[1], second.shape[1])
    out = np.empty((len(first), rows * columns))
    down, across = _scratch(rows, count), _scratch(columns, count)
    for r in range(len(out)):
        _hats(first, r, first_bins, down)
        _hats(second, r, second_bins, across)
        for row in range(rows):
            for column in range(columns):
                sums = splat(0.0)
                for j in range(0, count, WIDTH):
                    sums += load(down, row, j) * load(across, column, j)
                out[r, row * columns + column] = total(sums) / count + _EMPTY
    return np.sqrt(out)


@jit
def signed_histogram(signals: np.ndarray, bins: int) -> np.ndarray:
    """Version 1's square roots (R, bins) of soft histograms over [−1, 1], which clip nothing."""
    out, middle = np.empty((len(signals), bins)), (bins - 1) / 2
    for r in range(len(out)):
        for b in range(bins):
            shares = splat(0.0)
            for j in range(0, SAMPLES, WIDTH):
                shares += larger(1.0 - absolute(load(signals, r, j) * middle + (middle - b)), 0.0)
            out[r, b] = np.sqrt(total(shares) / SAMPLES)
    return out
