"""Histograms of signals along a contour, which ignore the order of its samples."""

import numpy as np

from xshapeenc.invariant._kernel.contours import SAMPLES
from xshapeenc.invariant._kernel.signals import TURN, perimeter, triangles
from xshapeenc.method._kernel.lanes import (
    WIDTH,
    absolute,
    larger,
    load,
    scratch,
    smaller,
    splat,
    store,
    total,
)
from xshapeenc.util.jit import inline, jit

_EMPTY = 1e-4  # added to a share before its root, whose slope at zero would be infinite

Bins = tuple[float, float, int]
"""The first centre, the last, and their number."""


@inline
def soft_shares(signals: np.ndarray, r: int, centres: np.ndarray, out: np.ndarray) -> None:
    """The shares of row `r` in soft bins at `centres`, of which the outer two take all beyond.

    Each is a second difference of the means of ramps, max(signal, centre).
    """
    count, last = signals.shape[1], len(centres) - 1
    for a in range(0, len(centres), 4):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        w = x = y = z = splat(0.0)
        for j in range(0, count, WIDTH):
            value = load(signals, r, j)
            w, x = w + larger(value, centres[a]), x + larger(value, centres[b])
            y, z = y + larger(value, centres[c]), z + larger(value, centres[d])
        out[a], out[b], out[c], out[d] = total(w), total(x), total(y), total(z)
    below = 0.0
    for b in range(last):  # the ramps' slope is the share of this bin and the earlier ones
        slope = (out[b + 1] - out[b]) / (count * (centres[b + 1] - centres[b]))
        out[b], below = slope - below, slope
    out[last] = 1 - below


@jit
def single_histogram(signals: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Square roots (R, bins) of the `soft_shares` of `signals` (R, samples)."""
    out = np.empty((len(signals), len(centres)))
    for r in range(len(out)):
        soft_shares(signals, r, centres, out[r])
        for b in range(len(centres)):
            out[r, b] = np.sqrt(out[r, b] + _EMPTY)
    return out


@inline
def _hats(signals: np.ndarray, r: int, bins: Bins, out: np.ndarray) -> None:
    """The share of each sample of row `r` in each bin, as rows of `out`."""
    (low, high, _), count = bins, out.shape[1]
    hop, gain = signals.shape[1] // count, (bins[2] - 1) / (high - low)
    if hop > 1:
        for j in range(count):
            out[0, j] = signals[r, np.uintp(j * hop)]
    for j in range(0, count, WIDTH):
        values = load(out, 0, j) if hop > 1 else load(signals, r, j)
        place = smaller(larger((values - low) * gain, 0.0), bins[2] - 1)
        for b in range(len(out)):
            store(out, b, j, larger(1.0 - absolute(place), 0.0))
            place = place - 1.0


@jit
def histogram(
    first: np.ndarray, first_bins: Bins, second: np.ndarray, second_bins: Bins
) -> np.ndarray:
    """Square roots of the soft joint histogram of two signals (R, samples), as (R, bins).

    The longer signal is thinned.
    """
    rows, columns = first_bins[2], second_bins[2]
    count = min(first.shape[1], second.shape[1])
    # Two rows meet two columns at a time, which halves the loads. An odd number gets an empty bin.
    down, across = scratch(rows + rows % 2, count), scratch(columns + columns % 2, count)
    out, sums = np.empty((len(first), rows * columns)), np.empty((len(down), len(across)))
    for r in range(len(out)):
        _hats(first, r, first_bins, down)
        _hats(second, r, second_bins, across)
        for row in range(0, rows, 2):
            for column in range(0, columns, 2):
                a = b = c = d = splat(0.0)
                for j in range(0, count, WIDTH):
                    u, v = load(down, row, j), load(down, row + 1, j)
                    x, y = load(across, column, j), load(across, column + 1, j)
                    a, b, c, d = a + u * x, b + u * y, c + v * x, d + v * y
                sums[row, column], sums[row, column + 1] = total(a), total(b)
                sums[row + 1, column], sums[row + 1, column + 1] = total(c), total(d)
        for row in range(rows):
            for column in range(columns):
                out[r, row * columns + column] = np.sqrt(sums[row, column] * (1 / count) + _EMPTY)
    return out


@jit
def turn_histograms(contours: np.ndarray, steps: np.ndarray, bins: int) -> np.ndarray:
    """Version 1's square roots (R, steps, bins) of soft histograms of turns over [−1, 1].

    They clip nothing.
    """
    out, turns = np.empty((len(contours) // 2, len(steps), bins)), scratch(1, SAMPLES)
    middle = (bins - 1) / 2
    for r in range(len(out)):
        length = perimeter(contours, r)
        for s in range(len(steps)):
            triangles(contours, r, length, np.intp(TURN), steps[s], turns, np.intp(0))
            for b in range(bins):
                shares = splat(0.0)
                for j in range(0, SAMPLES, WIDTH):
                    shares += larger(1.0 - absolute(load(turns, 0, j) * middle + (middle - b)), 0.0)
                out[r, s, b] = np.sqrt(total(shares) / SAMPLES)
    return out
