"""Kernels over the rings of polygons. Shape i owns ``points[spans[i, 0] : spans[i, 1]]``."""

import numpy as np

from xshapeenc.util.jit import inline, jit

_MOST_POINTS = 4096  # of a ring that is tested here; GEOS's index has the better worst case


@inline
def _side(points: np.ndarray, edge: int, p: int) -> float:
    x, y = points[edge, 0], points[edge, 1]
    dx, dy = points[edge + 1, 0] - x, points[edge + 1, 1] - y
    return dx * (points[p, 1] - y) - dy * (points[p, 0] - x)


@inline
def _apart(points: np.ndarray, a: int, b: int) -> bool:
    """Whether the boxes of edges a and b are apart, or the line of one passes the other by."""
    for axis in range(2):
        a0, a1, b0, b1 = points[a, axis], points[a + 1, axis], points[b, axis], points[b + 1, axis]
        if min(a0, a1) > max(b0, b1) or min(b0, b1) > max(a0, a1):
            return True
    if _side(points, a, b) * _side(points, a, b + 1) > 0:
        return True
    return _side(points, b, a) * _side(points, b, a + 1) > 0


@inline
def _is_plain(points: np.ndarray, start: int, stop: int, boxes: np.ndarray) -> bool:
    """Whether a ring has an area, and no edge comes near another that is not its neighbour.

    As in a Fenwick tree, ``boxes[n]`` holds the ``n & -n`` edges that end with the nth, so one test
    can pass over all of those.
    """
    if not 4 <= stop - start <= _MOST_POINTS:
        return False
    area, edges = 0.0, stop - 1 - start
    for a in range(edges):
        x0, y0 = points[start + a, 0], points[start + a, 1]
        x1, y1 = points[start + a + 1, 0], points[start + a + 1, 1]
        left, bottom, right, top = min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)
        area += _side(points, start + a, start)
        n, first = a - 1, int(a == edges - 1)
        while n > first:
            across = max(boxes[n, 0] - right, left - boxes[n, 2])
            if max(across, max(boxes[n, 1] - top, bottom - boxes[n, 3])) > 0:
                n &= n - 1
            elif _apart(points, start + n - 1, start + a):
                n -= 1
            else:
                return False
        n = a
        while n > a & (a + 1):
            left, bottom = min(left, boxes[n, 0]), min(bottom, boxes[n, 1])
            right, top, n = max(right, boxes[n, 2]), max(top, boxes[n, 3]), n & (n - 1)
        n = a + 1
        boxes[n, 0], boxes[n, 1], boxes[n, 2], boxes[n, 3] = left, bottom, right, top
    return 0 < abs(area) < np.inf


@jit
def find_doubtful(points: np.ndarray, spans: np.ndarray, one_ring: np.ndarray) -> np.ndarray:
    """The shapes that need GEOS: all but finite, simple rings with no repeated vertex."""
    doubtful, boxes = np.empty(len(spans), np.bool_), np.empty((_MOST_POINTS, 4))
    for i in range(len(spans)):
        doubtful[i] = not (one_ring[i] and _is_plain(points, spans[i, 0], spans[i, 1], boxes))
    return np.flatnonzero(doubtful)


@jit
def orient_edges(points: np.ndarray, spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weight of the edge that leaves each point, and each shape's centroid (n, 2).

    The weight is ±1, so that areas are positive, and 0 where a ring ends. In a valid shape with
    no repeated vertex, a ring ends when it first returns to its start.
    """
    weights, centroids = np.zeros(len(points)), np.empty((len(spans), 2))
    for i in range(len(spans)):
        start, stop = spans[i, 0], spans[i, 1]
        ox, oy = points[start, 0], points[start, 1]  # a near origin keeps map coordinates precise
        area = sum_x = sum_y = 0.0
        ring = start
        for p in range(start, stop - 1):
            if p > ring and points[p, 0] == points[ring, 0] and points[p, 1] == points[ring, 1]:
                ring = p + 1
                continue
            x0, y0 = points[p, 0] - ox, points[p, 1] - oy
            x1, y1 = points[p + 1, 0] - ox, points[p + 1, 1] - oy
            cross = x0 * y1 - x1 * y0
            area += cross
            sum_x += cross * (x0 + x1)
            sum_y += cross * (y0 + y1)
            weights[p] = 1.0
        if area < 0:
            for p in range(start, stop):
                weights[p] = -weights[p]
        centroids[i, 0], centroids[i, 1] = ox + sum_x / (3 * area), oy + sum_y / (3 * area)
    return weights, centroids


@jit
def fill_rings(points: np.ndarray, weights: np.ndarray, spans: np.ndarray, out: np.ndarray) -> None:
    """Set the pixels of zeros `out` (n, size, size), on [−1, 1]², whose centres are inside."""
    size = out.shape[1]
    for i in range(len(spans)):
        for p in range(spans[i, 0], spans[i, 1]):
            if weights[p] == 0:
                continue
            x0, x1 = (points[p, 0] + 1) * size / 2 - 0.5, (points[p + 1, 0] + 1) * size / 2 - 0.5
            y0, y1 = (1 - points[p, 1]) * size / 2 - 0.5, (1 - points[p + 1, 1]) * size / 2 - 0.5
            if y1 < y0:  # so that both windings round alike
                x0, y0, x1, y1 = x1, y1, x0, y0
            top, bottom = min(max(np.ceil(y0), 0), size), min(max(np.ceil(y1), 0), size)
            for row in range(int(top), int(bottom)):
                column = max(np.ceil(x0 + (row - y0) * (x1 - x0) / (y1 - y0)), 0)
                if column < size:
                    out[i, row, int(column)] ^= True
        for row in range(size):
            inside = False
            for place in range(size):
                inside ^= out[i, row, place]
                out[i, row, place] = inside
