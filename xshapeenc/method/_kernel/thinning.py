"""Fewer corners for soft masks, with the same moments.

A soft mask can have a corner at every pixel. Along one row the kernel sums a polynomial of known
degree, so any number of weighted points there equals a few Chebyshev nodes with other weights.
"""

import numpy as np

from xshapeenc.method._kernel.lanes import WIDTH, load, store
from xshapeenc.util.jit import inline, jit


@inline
def _chebyshev_sums(row: np.ndarray, count: int, lanes: np.ndarray) -> None:
    """``lanes[k]`` sums to Σ weight · T_k(x), for x in ``row[0]`` and weights in ``row[1]``."""
    lanes[:] = 0.0
    for p in range(0, count, 2 * WIDTH):
        x, x2 = load(row, 0, p), load(row, 0, p + WIDTH)
        a, b = load(row, 1, p), load(row, 1, p + WIDTH)
        a_last, b_last, x, x2 = a * x, b * x2, x + x, x2 + x2  # T_−1 is T_1
        for k in range(len(lanes)):
            store(lanes, k, 0, load(lanes, k, 0) + (a + b))
            a, a_last = x * a - a_last, a
            b, b_last = x2 * b - b_last, b


@jit
def thin_rows(
    points: np.ndarray, weights: np.ndarray, spans: np.ndarray, nodes: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Replace each crowded row of corners by `nodes` points, exactly up to degree `nodes` − 1."""
    cosines = np.empty((nodes, nodes))
    for k in range(nodes):
        for q in range(nodes):
            cosines[k, q] = np.cos(np.pi * k * (q + 0.5) / nodes)
    new_points, new_weights = np.empty((len(points), 2)), np.empty(len(points))
    new_spans, lanes, count = np.empty_like(spans), np.empty((nodes, WIDTH)), 0
    for i in range(len(spans)):
        start, new_spans[i, 0] = spans[i, 0], count
        while start < spans[i, 1]:
            stop, y = start + 1, points[start, 1]
            while stop < spans[i, 1] and points[stop, 1] == y:
                stop += 1
            if stop - start <= nodes + nodes // 2:
                for p in range(start, stop):
                    new_points[count, 0], new_points[count, 1] = points[p, 0], y
                    new_weights[count] = weights[p]
                    count += 1
            else:
                half = (points[stop - 1, 0] - points[start, 0]) / 2
                middle, row = points[start, 0] + half, np.zeros((2, stop - start + 2 * WIDTH))
                for p in range(stop - start):
                    row[0, p] = (points[start + p, 0] - middle) * (1 / half)
                    row[1, p] = weights[start + p]
                _chebyshev_sums(row, stop - start, lanes)
                shares = np.zeros(nodes)
                for k in range(nodes):
                    total = lanes[k].sum() * (2 if k else 1) / nodes
                    for q in range(nodes):
                        shares[q] += total * cosines[k, q]
                for q in range(nodes):
                    new_points[count, 0], new_points[count, 1] = middle + half * cosines[1, q], y
                    new_weights[count] = shares[q]
                    count += 1
            start = stop
        new_spans[i, 1] = count
    return new_points, new_weights, new_spans
