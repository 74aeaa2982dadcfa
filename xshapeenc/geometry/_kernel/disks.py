"""Disks that hold shapes. Shape i owns ``points[spans[i, 0] : spans[i, 1]]``."""

import numpy as np

from xshapeenc.util.jit import inline, jit


@inline
def _farthest(points: np.ndarray, start: int, stop: int, x: float, y: float) -> tuple[int, float]:
    best, reach = start, 0.0
    for p in range(start, stop):
        squared = (points[p, 0] - x) ** 2 + (points[p, 1] - y) ** 2
        if not squared <= reach:
            best, reach = p, squared
    return best, np.sqrt(reach)


@jit
def disks_about(points: np.ndarray, spans: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The least disks (n, 3), as x, y and radius, about `centres` (n, 2)."""
    disks = np.empty((len(spans), 3))
    for i in range(len(spans)):
        x, y = centres[i, 0], centres[i, 1]
        disks[i, 0], disks[i, 1] = x, y
        disks[i, 2] = _farthest(points, spans[i, 0], spans[i, 1], x, y)[1]
    return disks


@jit
def smallest_circle_centres(points: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Centres (n, 2) of the smallest enclosing circles, by Elzinga and Hearn's exchange.

    Three points support the circle. The farthest point joins them, as the local origin, and the
    smallest circle through it that holds the other three is the next.
    """
    centres, support, local = np.empty((len(spans), 2)), np.empty(3, np.int64), np.zeros((4, 2))
    for i in range(len(spans)):
        start, stop = spans[i, 0], spans[i, 1]
        support[:] = start
        x, y, radius = points[start, 0], points[start, 1], 0.0
        for _ in range(200):
            far, reach = _farthest(points, start, stop, x, y)
            if reach <= radius * (1 + 1e-14) or far in (support[0], support[1], support[2]):
                break
            for s in range(3):
                for axis in range(2):
                    local[s, axis] = points[support[s], axis] - points[far, axis]
            radius, first, second = np.inf, far, far
            for a in range(3):
                for b in range(a, 3):
                    ax, ay, bx, by = local[a, 0], local[a, 1], local[b, 0], local[b, 1]
                    cx, cy = ax / 2, ay / 2
                    if a != b:
                        aa, bb, det = ax * ax + ay * ay, bx * bx + by * by, 2 * (ax * by - ay * bx)
                        cx, cy = (by * aa - ay * bb) / det, (ax * bb - bx * aa) / det
                    needed = _farthest(local, 0, 4, cx, cy)[1]
                    if needed < radius:
                        radius, first, second = needed, support[a], support[b]
                        x, y = points[far, 0] + cx, points[far, 1] + cy
            support[0], support[1], support[2] = far, first, second
        centres[i, 0], centres[i, 1] = x, y
    return centres
