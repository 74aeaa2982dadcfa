"""Exact Zernike moments from a boundary, in closed form, and the way back.

A Zernike function is a short sum of ridge functions. With K > n directions u_j at angles φ_j
that step by π/K, and U_n the Chebyshev polynomial of the second kind,

    R(n, m)(r) exp(imθ) = (1/K) Σ_j U_n(x · u_j) exp(imφ_j).

By the divergence theorem the integral of a ridge function over a polygon is a sum over its edges
of divided differences of its second antiderivative, which for U_n is

    (T_{n+2} / (n + 2) − T_n / n) / (2 (n + 1)).

So an edge of any length costs one three-term recurrence in each direction, with no quadrature
nodes. The directions fill the vector lanes. The two edges at a vertex share its recurrence, unless
the divided difference of one would lose digits.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from xshapeenc.method._kernel.lanes import (
    WIDTH,
    absolute,
    aligned,
    all_below,
    load,
    scratch,
    splat,
    store,
)
from xshapeenc.util.jit import inline, jit

_STAGE = 48  # points at a time, which then stay in the nearest cache
_STEEPEST = 1000.0  # the most by which sharing a vertex may magnify a rounding error


class Plan(NamedTuple):
    """The tables for one order."""

    order: int
    directions: np.ndarray
    """(3, K): cos φ, sin φ and 1 / (cos φ sin φ)."""
    harmonics: np.ndarray
    """(2K, columns): exp(−imφ_j) as real pairs, for even m in K rows and odd m in the rest."""
    weights: np.ndarray
    """(order + 1, 2): the factors of T_{n+2} and T_n, with the basis's normalisation."""


def padded(count: int) -> int:
    """`count`, rounded up to whole vectors."""
    return -(-count // WIDTH) * WIDTH


@lru_cache(maxsize=16)
def plan_for(order: int) -> Plan:
    """Build the tables. Half a step keeps every direction off the axes, as pixel corners need."""
    count = padded(order + 1)
    angles = np.pi * (np.arange(count) + 0.5) / count
    cos, sin = np.cos(angles), np.sin(angles)
    even = np.arange(0, padded(order + 2), 2)
    waves = np.exp(-1j * np.vstack([np.outer(angles, even), np.outer(angles, even + 1)]))
    n = np.arange(order + 1)
    norm = np.sqrt((n + 1) / np.pi) / (2 * count * (n + 1))
    weights = np.column_stack([norm / (n + 2), np.where(n > 0, -norm / np.maximum(n, 1), 0)])
    return Plan(order, np.array([cos, sin, 1 / (cos * sin)]), waves.view(float), weights)


@inline
def _add_edge(a: Any, b: Any, flux: Any, sums: np.ndarray, j: int) -> None:
    """Add flux · T_k[a, b] to ``sums[k, j:]``, with no division by b − a.

    With s_k = 2 T_k(a), the divided difference d_k = T_k[a, b] obeys
    d_{k+1} = 2b d_k + s_k − d_{k−1}.
    """
    a, b = a + a, b + b
    d, d_last, s, s_last = flux, splat(0.0), flux * a, flux + flux
    for k in range(2, len(sums)):
        d, d_last = b * d + (s - d_last), d
        s, s_last = a * s - s_last, s
        store(sums, k, j, load(sums, k, j) + d)


@inline
def _vertex(stage: np.ndarray, row: int) -> tuple[Any, Any, Any]:
    """Twice the projection t of a staged vertex, and its weight times T_1(t) and T_0(t)."""
    t, weight = load(stage, row, 0), load(stage, row, WIDTH)
    return t + t, weight * t, weight


@inline
def _add_vertices(stage: np.ndarray, count: int, sums: np.ndarray, j: int) -> None:
    """Add weight · T_k(t) to ``sums[k, j:]``, for three vertices at a time to hide the latency."""
    for spare in range(count, count + 2):
        store(stage, spare, 0, splat(0.0))
        store(stage, spare, WIDTH, splat(0.0))
    for row in range(0, count, 3):
        ta, a, a_last = _vertex(stage, row)
        tb, b, b_last = _vertex(stage, row + 1)
        tc, c, c_last = _vertex(stage, row + 2)
        for k in range(2, len(sums), 2):  # two orders a turn, so that no value changes its register
            a_last, b_last, c_last = ta * a - a_last, tb * b - b_last, tc * c - c_last
            store(sums, k, j, a_last + b_last + c_last + load(sums, k, j))
            a, b, c = ta * a_last - a, tb * b_last - b, tc * c_last - c
            store(sums, k + 1, j, a + b + c + load(sums, k + 1, j))


@inline
def _see(points: np.ndarray, weights: np.ndarray, frame: np.ndarray, seen: np.ndarray) -> None:
    """Rows of `seen`: x and y in the `frame`, and the weight times the way to the next point."""
    flat, x, y, scale = points.reshape(-1), seen[0], seen[1], 1 / frame[2]
    x0, y0, count = frame[0], frame[1], len(points)
    for p in range(count):
        x[p], y[p] = (flat[2 * p] - x0) * scale, (flat[2 * p + 1] - y0) * scale
    x[count], y[count] = 2.0, 2.0  # the last point has no edge: any other point will do
    for p in range(count):
        seen[2, p], seen[3, p] = weights[p] * (x[p + 1] - x[p]), weights[p] * (y[p + 1] - y[p])


@inline
def _add_boundary(
    seen: np.ndarray,
    weights: np.ndarray,
    are_corners: bool,
    directions: np.ndarray,
    stage: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add each edge's flux · T_k[a, b] to ``sums[k]``, for its ends' projections a and b.

    That is slope · (T_k(b) − T_k(a)) with slope = flux / (b − a), so a vertex weighs in with the
    slope before it less the slope after. At a pixel corner this is ±1 / (cos φ sin φ).
    """
    x, y, dx, dy = seen[0], seen[1], seen[2], seen[3]
    for j in range(0, sums.shape[1], WIDTH):
        cos, sin, before = load(directions, 0, j), load(directions, 1, j), splat(0.0)
        for first in range(0, len(weights), _STAGE):
            count = min(_STAGE, len(weights) - first)
            a = cos * x[first] + sin * y[first]
            for row in range(count):
                p, q = np.uintp(first + row), np.uintp(first + row + 1)
                b = cos * x[q] + sin * y[q]
                if are_corners:
                    weight = load(directions, 2, j) * weights[p]
                else:
                    flux = cos * dy[p] - sin * dx[p]
                    slope = flux / (b - a)
                    if not all_below(absolute(slope), _STEEPEST):
                        _add_edge(a, b, flux, sums, j)
                        slope = splat(0.0)
                    weight, before = before - slope, slope
                store(stage, row, 0, a)
                store(stage, row, WIDTH, weight)
                a = b
            _add_vertices(stage, count, sums, j)


@inline
def _finish(sums: np.ndarray, harmonics: np.ndarray, weights: np.ndarray, row: np.ndarray) -> None:
    """Turn the sums into moments in ``row[0]``.

    The sums for T_0 and T_1 stay zero: they vanish on a closed boundary.
    """
    count = sums.shape[1]
    for n in range(len(weights)):
        for j in range(0, count, WIDTH):
            ridge = load(sums, n + 2, j) * weights[n, 0] + load(sums, n, j) * weights[n, 1]
            store(sums, n, j, ridge)
    start = 0
    for n in range(len(weights)):
        top, columns = count * (n % 2), 2 * (n // 2 + 1)
        for column in range(0, columns, WIDTH):
            a = b = c = d = splat(0.0)
            for j in range(0, count, 4):
                a += load(harmonics, top + j, column) * sums[n, j]
                b += load(harmonics, top + j + 1, column) * sums[n, j + 1]
                c += load(harmonics, top + j + 2, column) * sums[n, j + 2]
                d += load(harmonics, top + j + 3, column) * sums[n, j + 3]
            store(row, 0, start + column, (a + b) + (c + d))  # the next order overwrites the excess
        start += columns


@jit
def boundary_moments(
    points: np.ndarray,
    point_weights: np.ndarray,
    spans: np.ndarray,
    frames: np.ndarray,
    are_corners: bool,
    directions: np.ndarray,
    table: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write each shape's first moments to `out` (n, 2M), as real pairs.

    Shape i owns ``points[spans[i, 0] : spans[i, 1]]`` and is seen in the disk ``frames[i]``
    (x, y, radius). A point's weight is that of the pixel corner, or of the edge that leaves it.
    """
    order = len(weights) - 1
    sums = scratch((order + 4) // 2 * 2, directions.shape[1])  # T_0 to T_{order + 2}, in pairs
    harmonics, stage = aligned(table, len(table)), scratch(_STAGE + 2, 2 * WIDTH)
    row, seen = np.empty((1, (order + 2) ** 2 // 2 + WIDTH)), np.empty((4, 300))
    for i in range(len(spans)):
        for k in range(len(sums)):
            for j in range(0, sums.shape[1], WIDTH):
                store(sums, k, j, splat(0.0))
        own = slice(spans[i, 0], spans[i, 1])
        if spans[i, 1] - spans[i, 0] >= seen.shape[1]:
            seen = np.empty((4, 2 * (spans[i, 1] - spans[i, 0])))
        _see(points[own], point_weights[own], frames[i], seen)
        _add_boundary(seen, point_weights[own], are_corners, directions, stage, sums)
        _finish(sums, harmonics, weights, row)
        whole = out.shape[1] - out.shape[1] % WIDTH
        for column in range(0, whole, WIDTH):
            store(out, i, column, load(row, 0, column))
        for column in range(whole, out.shape[1]):
            out[i, column] = row[0, column]


@inline
def _two_series(series: np.ndarray, first: int, second: int, t: Any, t2: Any) -> tuple[Any, Any]:
    """Σ_n series[row, n] U_n by Clenshaw's rule, for two rows at two points."""
    t, t2 = t + t, t2 + t2
    a = a_last = b = b_last = splat(0.0)
    for n in range(series.shape[1] - 1, -1, -1):
        a, a_last = t * a + (series[first, n] - a_last), a
        b, b_last = t2 * b + (series[second, n] - b_last), b
    return a, b


@jit
def draw_ridges(
    ridges: np.ndarray, directions: np.ndarray, nodes: np.ndarray, fit: np.ndarray, out: np.ndarray
) -> None:
    """Draw Σ_j Σ_n ridges[i, j, n] U_n(x · u_j) inside the disk, into zeros `out` (n, size, size).

    Along a chord the field is one polynomial. So it is summed at only K `nodes` (1, K), which
    `fit` (order + 1, K) turns into that polynomial's own series.
    """
    size, count = out.shape[1], directions.shape[1]
    centres = (2 * np.arange(size + 2 * WIDTH) + 1.0).reshape(1, -1) / size - 1
    values, chord = np.empty((1, count)), np.empty((1, len(fit)))
    line = np.empty((1, size + 2 * WIDTH))
    for i in range(len(out)):
        series = ridges[i]
        for row in range(size):
            y = -centres[0, row]
            half = np.sqrt(1 - y * y)
            for node in range(0, count, WIDTH):
                x, total = load(nodes, 0, node) * half, splat(0.0)
                for j in range(0, count, 2):
                    t = x * directions[0, j] + y * directions[1, j]
                    t2 = x * directions[0, j + 1] + y * directions[1, j + 1]
                    a, b = _two_series(series, j, j + 1, t, t2)
                    total += a + b
                store(values, 0, node, total)
            chord[:] = 0.0
            for node in range(count):
                for n in range(len(fit)):
                    chord[0, n] += fit[n, node] * values[0, node]
            left = int(np.ceil((1 - half) * size / 2 - 0.5))
            for column in range(left, size - left, 2 * WIDTH):
                t = load(centres, 0, column) * (1 / half)
                t2 = load(centres, 0, column + WIDTH) * (1 / half)
                a, b = _two_series(chord, 0, 0, t, t2)
                store(line, 0, column, a)
                store(line, 0, column + WIDTH, b)
            for column in range(left, size - left):
                out[i, row, column] = line[0, column]
