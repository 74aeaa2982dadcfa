"""What is measured at each sample of the rows of `contours.even_contours`."""

from typing import Any

import numpy as np

from xshapeenc.invariant._kernel.contours import SAMPLES
from xshapeenc.method._kernel.lanes import (
    WIDTH,
    absolute,
    inverse_root,
    load,
    root,
    scratch,
    splat,
    store,
    total,
)
from xshapeenc.util.jit import inline, jit

BEND, CHORD, TURN = range(3)
"""Twice the way from a sample to its chord's middle, the chord's length, twice the signed area."""

_ROUND = 0.03  # a contour whose mean of (x + iy)² is shorter than this has hardly a long axis


@inline
def _arms(contours: np.ndarray, r: int, j: int, step: int) -> tuple[Any, Any, Any, Any]:
    """The vectors to the sample `step` ahead, and from the one `step` behind."""
    x, y = load(contours, 2 * r, j), load(contours, 2 * r + 1, j)
    after, before = (j + step) % SAMPLES, (j - step) % SAMPLES
    ax, ay = load(contours, 2 * r, after) - x, load(contours, 2 * r + 1, after) - y
    return ax, ay, x - load(contours, 2 * r, before), y - load(contours, 2 * r + 1, before)


@inline
def perimeter(contours: np.ndarray, r: int) -> float:
    """The length of contour `r`."""
    lengths = splat(0.0)
    for j in range(0, SAMPLES, WIDTH):
        dx, dy, _, _ = _arms(contours, r, j, 1)
        lengths += root(dx * dx + dy * dy)
    return total(lengths)


@inline
def triangles(
    contours: np.ndarray, r: int, length: float, kind: int, step: int, out: np.ndarray, row: int
) -> None:
    """A measure of the triangle of each sample and the two `step` away, into ``out[row]``.

    Bends and turns are in units of the arc of one step, from the contour's `length`.
    """
    per_arc = SAMPLES / (length * step)
    for j in range(0, SAMPLES, WIDTH):
        ax, ay, bx, by = _arms(contours, r, j, step)
        if kind == TURN:
            store(out, row, j, (ay * bx - ax * by) * (per_arc * per_arc))
        elif kind == CHORD:
            store(out, row, j, root((ax + bx) * (ax + bx) + (ay + by) * (ay + by)))
        else:
            store(out, row, j, root((ax - bx) * (ax - bx) + (ay - by) * (ay - by)) * per_arc)


@jit
def radii(contours: np.ndarray) -> np.ndarray:
    """The distances (R, SAMPLES) from the contour's centre."""
    out = scratch(len(contours) // 2, SAMPLES)
    for r in range(len(out)):
        for j in range(0, SAMPLES, WIDTH):
            x, y = load(contours, 2 * r, j), load(contours, 2 * r + 1, j)
            store(out, r, j, root(x * x + y * y))
    return out


@jit
def angles(contours: np.ndarray, step: int, knee: float) -> np.ndarray:
    """How the contour turns between the chords that reach `step` samples each way, (R, SAMPLES).

    It is the sine of half the angle, positive where convex, and still within [−1, 1] after values
    beyond `knee` have been compressed to their square roots.
    """
    out, gain = scratch(len(contours) // 2, SAMPLES), np.sqrt(1 + knee)
    for r in range(len(out)):
        for j in range(0, SAMPLES, WIDTH):
            ax, ay, bx, by = _arms(contours, r, j, step)
            cross, dot = ay * bx - ax * by, ax * bx + ay * by
            both = root(cross * cross + dot * dot)
            # The excess over 1 takes a full reversal, which has no side, smoothly to zero.
            below = root(2 * both * (1.00001 * both + dot) + 1e-30)
            # The sine is cross / below. This is sine · root((1 + knee) / (|sine| + knee)).
            store(out, r, j, cross * gain * inverse_root(below * (absolute(cross) + knee * below)))
    return out


@jit
def along_axis(contours: np.ndarray) -> np.ndarray:
    """How far out (R, SAMPLES) along the contour's long axis, in root mean squares.

    As a contour loses its long axis, this turns smoothly into the radius.
    """
    out = scratch(len(contours) // 2, SAMPLES)
    for r in range(len(out)):
        across = diagonal = splat(0.0)
        for j in range(0, SAMPLES, WIDTH):
            x, y = load(contours, 2 * r, j), load(contours, 2 * r + 1, j)
            across, diagonal = across + (x * x - y * y), diagonal + 2 * x * y
        a, b = total(across) / SAMPLES, total(diagonal) / SAMPLES
        size = np.sqrt(a * a + b * b + _ROUND**2)
        mean = 1 + (a * a + b * b) / size
        for j in range(0, SAMPLES, WIDTH):
            x, y = load(contours, 2 * r, j), load(contours, 2 * r + 1, j)
            squared = (x * x) * (1 + a / size) + (y * y) * (1 - a / size) + (x * y) * (2 * b / size)
            store(out, r, j, root(squared * (1 / mean) + 0.01))
    return out
