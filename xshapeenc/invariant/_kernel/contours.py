"""Rings as smooth contours of evenly spaced samples."""

import numpy as np

from xshapeenc.method._kernel.lanes import (
    WIDEST,
    WIDTH,
    load,
    root,
    scratch,
    splat,
    store,
    total,
)
from xshapeenc.util.jit import inline, jit

SAMPLES = 256
COLUMNS = SAMPLES + WIDEST
"""A row of samples repeats its first ones, so that a vector may be loaded from any of them."""

_FINE = 2 * SAMPLES
_REACH = 8
# A Gaussian of one sample keeps pixel steps and jitter from adding to the arc length.
_TAPS = np.exp(-(np.arange(-_REACH, _REACH + 1.0) ** 2) / 8)
_TAPS /= _TAPS.sum()
_STRAIGHT = 0.05  # the turning that a straight stretch is credited with
_LANE_NUMBERS = np.arange(WIDTH, dtype=float)[None]


@inline
def walk(
    points: np.ndarray, ring: np.ndarray, lengths: np.ndarray, fine: np.ndarray, count: int, at: int
) -> float:
    """`count` even steps along a ring into ``fine[:2, at:]``, and the length of one.

    Starting from the farthest vertex makes a code exactly invariant, not nearly.
    """
    vertices, edges, first = points[ring[1] : ring[2] + 1], ring[2] - ring[1], ring[3] - ring[1]
    for p in range(edges):
        dx, dy = vertices[p + 1, 0] - vertices[p, 0], vertices[p + 1, 1] - vertices[p, 1]
        lengths[p] = np.sqrt(dx * dx + dy * dy)
    perimeter = 0.0
    for p in range(edges):
        perimeter += lengths[p]
    density, travelled, done = count / perimeter, 0.0, 0
    numbers = load(_LANE_NUMBERS, 0, 0)
    for edge in range(first, first + edges):
        p = np.uintp(edge if edge < edges else edge - edges)
        q, steps = p + np.uintp(1), lengths[p] * density
        end = min(int(travelled + steps) + 1, count)
        if end > done and steps > 0:
            x, y, share = vertices[p, 0], vertices[p, 1], 1 / steps
            dx, dy = (vertices[q, 0] - x) * share, (vertices[q, 1] - y) * share
            while done < end:  # the next edge overwrites the excess
                along = numbers + (done - travelled)
                store(fine, 0, at + done, along * dx + x)
                store(fine, 1, at + done, along * dy + y)
                done += WIDTH
            done = end
        travelled += steps
    return perimeter / count


@inline
def _smooth(fine: np.ndarray, smooth: np.ndarray) -> None:
    """The Gaussian of `fine` into rows 0 and 1, closed, and the length of each step into row 2."""
    for axis in range(2):
        for j in range(_REACH):
            fine[axis, j] = fine[axis, _FINE + j]
            fine[axis, _REACH + _FINE + j] = fine[axis, _REACH + j]
    for j in range(0, _FINE, WIDTH):
        x = y = splat(0.0)
        for k in range(2 * _REACH + 1):
            x += load(fine, 0, j + k) * _TAPS[k]
            y += load(fine, 1, j + k) * _TAPS[k]
        store(smooth, 0, j, x)
        store(smooth, 1, j, y)
    smooth[0, _FINE], smooth[1, _FINE] = smooth[0, 0], smooth[1, 0]
    for j in range(0, _FINE, WIDTH):
        dx = load(smooth, 0, j + 1) - load(smooth, 0, j)
        dy = load(smooth, 1, j + 1) - load(smooth, 1, j)
        store(smooth, 2, j, root(dx * dx + dy * dy))


@inline
def _linger(smooth: np.ndarray, wrapped: np.ndarray) -> None:
    """Stretch each step of `smooth` by the root of its turning: samples then gather at corners."""
    for axis in range(2):
        for j in range(0, _FINE + WIDTH, WIDTH):
            store(wrapped, axis, j, load(smooth, axis, j % _FINE))
    for j in range(0, _FINE, WIDTH):
        x = (load(wrapped, 0, j) + load(wrapped, 0, j + 1)) * 0.5
        y = (load(wrapped, 1, j) + load(wrapped, 1, j + 1)) * 0.5
        after, before = (j + 1 + _REACH) % _FINE, (j - _REACH) % _FINE
        ax, ay = load(wrapped, 0, after) - x, load(wrapped, 1, after) - y
        bx, by = x - load(wrapped, 0, before), y - load(wrapped, 1, before)
        bend = (ax - bx) * (ax - bx) + (ay - by) * (ay - by)
        bend = root(bend / (ax * ax + ay * ay + bx * bx + by * by + 1e-300))
        store(smooth, 2, j, load(smooth, 2, j) * root(bend + _STRAIGHT))


@inline
def _respace(smooth: np.ndarray, steps: np.ndarray, out: np.ndarray, row: int) -> None:
    """Even samples of the smooth contour into two rows of `out`, without a branch."""
    lengths = splat(0.0)
    for j in range(0, _FINE, WIDTH):
        lengths += load(smooth, 2, j)
    spacing = total(lengths) / SAMPLES
    density, travelled = 1 / spacing, 0.0
    steps[:] = 0
    for j in range(_FINE):  # each sample's step is the last that starts before it
        smooth[3, j] = travelled
        steps[min(np.uintp(np.intp(travelled * density) + 1), np.uintp(SAMPLES))] = j
        travelled += smooth[2, j]
    at = np.uintp(0)
    for k in range(SAMPLES):
        at = max(at, steps[k])
        after = at + np.uintp(1)
        share = (k * spacing - smooth[3, at]) / (smooth[2, at] + 1e-300)
        out[np.uintp(row), k] = smooth[0, at] + share * (smooth[0, after] - smooth[0, at])
        out[np.uintp(row + 1), k] = smooth[1, at] + share * (smooth[1, after] - smooth[1, at])


@inline
def _normalise(out: np.ndarray, row: int) -> None:
    x = y = squares = splat(0.0)
    for j in range(0, SAMPLES, WIDTH):
        x, y = x + load(out, row, j), y + load(out, row + 1, j)
    mean_x, mean_y = total(x) / SAMPLES, total(y) / SAMPLES
    for j in range(0, SAMPLES, WIDTH):
        x, y = load(out, row, j) - mean_x, load(out, row + 1, j) - mean_y
        squares += x * x + y * y
    scale = 1 / np.sqrt(total(squares) / SAMPLES)
    for j in range(0, SAMPLES, WIDTH):
        store(out, row, j, (load(out, row, j) - mean_x) * scale)
        store(out, row + 1, j, (load(out, row + 1, j) - mean_y) * scale)
    for j in range(SAMPLES, COLUMNS, WIDTH):
        store(out, row, j, load(out, row, j - SAMPLES))
        store(out, row + 1, j, load(out, row + 1, j - SAMPLES))


@jit
def even_contours(points: np.ndarray, rings: np.ndarray, by_turning: bool) -> np.ndarray:
    """The `rings` (R, 4) of `shells.fill_holes` as rows of x and of y (2R, COLUMNS).

    Each is centred, and scaled to a root-mean-square radius of 1. Samples are even in arc
    length, or crowd where the contour turns if `by_turning`.
    """
    out = scratch(2 * len(rings), COLUMNS)
    fine, smooth = scratch(2, _FINE + 2 * _REACH + WIDTH), scratch(4, _FINE + WIDTH)
    lengths, steps = np.empty(len(points)), np.empty(SAMPLES + 1, np.uintp)
    for r in range(len(rings)):
        walk(points, rings[r], lengths, fine, _FINE, _REACH)
        _smooth(fine, smooth)
        if by_turning:
            _linger(smooth, fine)
        _respace(smooth, steps, out, 2 * r)
        _normalise(out, 2 * r)
    return out
