"""Rings as smooth contours of evenly spaced samples."""

import numpy as np

from xshapeenc.method._kernel.lanes import (
    WIDEST,
    WIDTH,
    load,
    root,
    running,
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
MOST_STEPS = 1024
"""Of a `walk`."""
_COUNTING = np.arange(MOST_STEPS + WIDTH, dtype=float)[None]


@inline
def edge_room(rings: np.ndarray) -> np.ndarray:
    """The scratch that `walk` needs for any of the `rings`."""
    most = 0
    for r in range(len(rings)):
        most = max(most, rings[r, 2] - rings[r, 1])
    return scratch(5, most - most % WIDTH + 2 * WIDTH)


@inline
def _measure_edges(points: np.ndarray, ring: np.ndarray, edges: np.ndarray) -> float:
    """Rows of `edges`, from the ring's start on: x, y, the unit tangent, and the length so far."""
    start, stop, first = ring[1], ring[2], ring[3]
    count, flat, x, y = stop - start, points.reshape(-1), edges[0], edges[1]
    for source, target, number in ((first, 0, stop - first), (start, stop - first, first - start)):
        for p in range(number):
            at, to = np.uintp(2 * (source + p)), np.uintp(target + p)
            x[to], y[to] = flat[at], flat[at + np.uintp(1)]
    store(edges, 0, count, splat(x[0]))
    store(edges, 1, count, splat(y[0]))
    travelled = 0.0
    for p in range(0, count, WIDTH):
        dx = load(edges, 0, p + 1) - load(edges, 0, p)
        dy = load(edges, 1, p + 1) - load(edges, 1, p)
        length = root(dx * dx + dy * dy)
        share = 1 / (length + 1e-300)
        store(edges, 2, p, dx * share)
        store(edges, 3, p, dy * share)
        store(edges, 4, p, running(length) - length + travelled)
        travelled += total(length)
    return travelled


@inline
def walk(
    points: np.ndarray, ring: np.ndarray, edges: np.ndarray, fine: np.ndarray, count: int, at: int
) -> float:
    """`count` even steps along a ring into ``fine[:2, at:]``, and the length of one.

    Starting from the farthest vertex makes a code exactly invariant, not nearly. Up to a vector
    past the last step is overwritten.
    """
    perimeter, number = _measure_edges(points, ring, edges), ring[2] - ring[1]
    spacing, density = perimeter / count, count / perimeter
    edges[4, number] = perimeter
    for p in range(0, number, WIDTH):  # step k on an edge is then rows 0 and 1 plus k times 2 and 3
        for axis in range(2):
            tangent = load(edges, axis + 2, p)
            store(edges, axis, p, load(edges, axis, p) - tangent * load(edges, 4, p))
            store(edges, axis + 2, p, tangent * spacing)
    done = np.uintp(0)
    for p in range(number):
        end = min(np.uintp(np.intp(edges[4, p + 1] * density) + 1), np.uintp(count))
        while done < end:  # the next edge overwrites the excess
            k = load(_COUNTING, 0, np.intp(done))
            store(fine, 0, at + np.intp(done), k * edges[2, p] + edges[0, p])
            store(fine, 1, at + np.intp(done), k * edges[3, p] + edges[1, p])
            done += np.uintp(WIDTH)
        done = end
    return spacing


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
def _lines(smooth: np.ndarray, slopes: np.ndarray) -> None:
    """Turn the steps of `smooth` into lines, and row 2 into where each starts, in samples.

    Sample k on step j is then ``smooth[:2, j] + k * slopes[:, j]``.
    """
    lengths = splat(0.0)
    for j in range(0, _FINE, WIDTH):
        lengths += load(smooth, 2, j)
    density, travelled = SAMPLES / total(lengths), 0.0
    for j in range(0, _FINE, WIDTH):
        length = load(smooth, 2, j) * density
        start, share = running(length) - length + travelled, 1 / (length + 1e-300)
        travelled += total(length)
        store(smooth, 2, j, start)
        for axis in range(2):
            place = load(smooth, axis, j)
            slope = (load(smooth, axis, j + 1) - place) * share
            store(smooth, axis, j, place - start * slope)
            store(slopes, axis, j, slope)


@inline
def _steps(starts: np.ndarray, slots: np.ndarray, steps: np.ndarray) -> None:
    """For each sample, the last step that starts between it and the one before, or else 0."""
    for k in range(len(steps)):
        steps[k] = 0
    for j in range(_FINE):
        slots[j] = np.int32(starts[j] if starts[j] < SAMPLES else SAMPLES) + 1
    for j in range(_FINE):
        steps[slots[j]] = j


@inline
def _respace(
    smooth: np.ndarray, slopes: np.ndarray, steps: np.ndarray, x: np.ndarray, y: np.ndarray
) -> None:
    """Even samples along the `_lines`, without a branch."""
    at = np.uint32(0)
    for k in range(SAMPLES):
        at, place = max(at, steps[k]), _COUNTING[0, k]
        x[k], y[k] = smooth[0, at] + place * slopes[0, at], smooth[1, at] + place * slopes[1, at]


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
    fine, smooth = scratch(2, _FINE + 2 * _REACH + WIDTH), scratch(3, _FINE + WIDTH)
    edges = edge_room(rings)
    steps, slots = np.empty(SAMPLES + 2, np.uint32), np.empty(_FINE, np.uint32)
    for r in range(len(rings)):
        walk(points, rings[r], edges, fine, _FINE, _REACH)
        _smooth(fine, smooth)
        if by_turning:
            _linger(smooth, fine)
        _lines(smooth, fine)  # fewer arrays stay in the nearest cache
        _steps(smooth[2], slots, steps)
        _respace(smooth, fine, steps, out[2 * r], out[2 * r + 1])
        _normalise(out, 2 * r)
    return out
