"""Exact Zernike moments from a boundary, in closed form, and the way back.

A Zernike function is a short sum of ridge functions. With K > n directions u_j at angles φ_j
that step by π/K, and U_n the Chebyshev polynomial of the second kind,

    R(n, m)(r) exp(imθ) = (1/K) Σ_j U_n(x · u_j) exp(imφ_j).

By the divergence theorem the integral of a ridge function over a polygon is a sum over its edges
of divided differences of its second antiderivative, which for U_n is

    (T_{n+2} / (n + 2) − T_n / n) / (2 (n + 1)).

So an edge of any length costs one three-term recurrence in each direction, with no quadrature
nodes and no division by its length. The directions fill the vector lanes.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from xshapeenc.method._kernel.lanes import WIDTH, load, splat, store
from xshapeenc.util.jit import inline, jit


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
def _scratch(rows: int, columns: int) -> np.ndarray:
    """Zeros that start on a cache line: a vector that straddles two costs double."""
    block = np.zeros(rows * columns + 8)
    skip = np.intp(-(np.intp(block.ctypes.data) // 8) % 8)
    return block[skip : skip + rows * columns].reshape(rows, columns)


@inline
def _edge_start(edges: np.ndarray, e: int, cos: Any, sin: Any) -> tuple[Any, Any, Any]:
    """Twice the projections of edge e's ends, and its weight times the flux of u through it."""
    x0, y0, x1, y1, weight = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3], edges[e, 4]
    flux = cos * (weight * (y1 - y0)) - sin * (weight * (x1 - x0))
    return cos * (2 * x0) + sin * (2 * y0), cos * (2 * x1) + sin * (2 * y1), flux


@inline
def _add_edges(edges: np.ndarray, count: int, directions: np.ndarray, sums: np.ndarray) -> None:
    """Add flux · T_k[a, b] to ``sums[k]``, for two edges at a time to hide the latency.

    With s_k = 2 T_k(a), the divided difference d_k = T_k[a, b] obeys
    d_{k+1} = 2b d_k + s_k − d_{k−1}.
    """
    for j in range(0, sums.shape[1], WIDTH):
        cos, sin = load(directions, 0, j), load(directions, 1, j)
        for e in range(0, count, 2):
            a, b, d = _edge_start(edges, e, cos, sin)
            a2, b2, d2 = _edge_start(edges, e + 1, cos, sin)
            s, s_last, d_last = d * a, d + d, splat(0.0)
            s2, s2_last, d2_last = d2 * a2, d2 + d2, splat(0.0)
            for k in range(2, len(sums)):
                d, d_last = b * d + (s - d_last), d
                d2, d2_last = b2 * d2 + (s2 - d2_last), d2
                s, s_last = a * s - s_last, s
                s2, s2_last = a2 * s2 - s2_last, s2
                store(sums, k, j, load(sums, k, j) + (d + d2))


@inline
def _corner_start(corners: np.ndarray, c: int, directions: np.ndarray, j: int) -> tuple[Any, ...]:
    """Twice the projection t of corner c, and its weight times T_1(t) and T_0(t)."""
    t = load(directions, 0, j) * corners[c, 0] + load(directions, 1, j) * corners[c, 1]
    weight = load(directions, 2, j) * corners[c, 2]
    return t + t, weight * t, weight


@inline
def _add_corners(corners: np.ndarray, count: int, directions: np.ndarray, sums: np.ndarray) -> None:
    """Add weight · T_k / (cos φ sin φ) to ``sums[k]``, four corners at a time.

    This is `_add_edges` for edges along the axes, where the divided differences telescope.
    """
    for j in range(0, sums.shape[1], WIDTH):
        for c in range(0, count, 4):
            ta, a, a_last = _corner_start(corners, c, directions, j)
            tb, b, b_last = _corner_start(corners, c + 1, directions, j)
            tc, g, g_last = _corner_start(corners, c + 2, directions, j)
            td, h, h_last = _corner_start(corners, c + 3, directions, j)
            for k in range(2, len(sums)):
                a, a_last = ta * a - a_last, a
                b, b_last = tb * b - b_last, b
                g, g_last = tc * g - g_last, g
                h, h_last = td * h - h_last, h
                store(sums, k, j, load(sums, k, j) + ((a + b) + (g + h)))


@inline
def _finish(sums: np.ndarray, harmonics: np.ndarray, weights: np.ndarray, row: np.ndarray) -> None:
    """Turn the sums into moments in ``row[0]``, and clear them.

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
    for k in range(len(sums)):
        for j in range(0, count, WIDTH):
            store(sums, k, j, splat(0.0))


_STAGE = 256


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
    sums = _scratch(order + 3, directions.shape[1])
    harmonics = _scratch(table.shape[0], table.shape[1])
    for j in range(len(table)):
        for column in range(0, table.shape[1], WIDTH):
            store(harmonics, j, column, load(table, j, column))
    row = np.empty((1, (order + 2) ** 2 // 2 + WIDTH))
    stage = np.zeros((_STAGE + 3, 5))
    for i in range(len(spans)):
        x, y, scale = frames[i, 0], frames[i, 1], 1 / frames[i, 2]
        for first in range(spans[i, 0], spans[i, 1], _STAGE):
            count = 0
            for p in range(first, min(first + _STAGE, spans[i, 1])):
                if point_weights[p] == 0:
                    continue
                stage[count, 0] = (points[p, 0] - x) * scale
                stage[count, 1] = (points[p, 1] - y) * scale
                if are_corners:
                    stage[count, 2] = point_weights[p]
                else:
                    stage[count, 2] = (points[p + 1, 0] - x) * scale
                    stage[count, 3] = (points[p + 1, 1] - y) * scale
                    stage[count, 4] = point_weights[p]
                count += 1
            for spare in range(count, count + 3):
                stage[spare, 2] = stage[spare, 4] = 0.0
            if are_corners:
                _add_corners(stage, count, directions, sums)
            else:
                _add_edges(stage, count, directions, sums)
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
