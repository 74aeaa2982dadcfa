"""Shapes without their holes, and the maps that whiten them.

Shape i owns ``points[spans[i, 0] : spans[i, 1]]``. A point's weight is that of the edge that leaves
it, ±1 so that areas are positive, and 0 where a ring ends.
"""

import numpy as np

from xshapeenc.util.jit import inline, jit

_SPECK = 0.02  # parts below this share of the largest one's area add no contour
_THINNEST = 1e-8  # the least ratio of the covariance's eigenvalues that whitening undoes


@inline
def _encloses(points: np.ndarray, start: int, stop: int, x: float, y: float) -> bool:
    inside = False
    for p in range(start, stop):
        x0, y0, x1, y1 = points[p, 0], points[p, 1], points[p + 1, 0], points[p + 1, 1]
        if (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0):
            inside = not inside
    return inside


@inline
def _drop_islands(points: np.ndarray, rings: np.ndarray, areas: np.ndarray) -> None:
    """Zero the areas of the shells that lie within another, which must then have a hole."""
    for outer in range(len(rings) - 1):
        if areas[outer] > 0 and areas[outer + 1] < 0:
            for inner in range(len(rings)):
                if 0 < areas[inner] < areas[outer]:
                    p = rings[inner, 0]  # rings may touch, but hardly at this share of an edge
                    x = points[p, 0] + 0.381966 * (points[p + 1, 0] - points[p, 0])
                    y = points[p, 1] + 0.381966 * (points[p + 1, 1] - points[p, 1])
                    if _encloses(points, rings[outer, 0], rings[outer, 1], x, y):
                        areas[inner] = 0.0


@jit
def fill_holes(
    points: np.ndarray, weights: np.ndarray, spans: np.ndarray, disks: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The outer rings of shapes whose holes follow their shells, as seen in `disks` (n, 3).

    Returns
    -------
    points, weights, spans
        The filled shapes, counter-clockwise and about their own centroids.
    covariances
        (n, 3): the means of x², xy and y² over each.
    rings, areas
        The parts that are no specks (R, 4): the owner, the first and the closing point, and the
        point farthest from the centroid; and their areas (R,).
    """
    room = (spans[:, 1] - spans[:, 0]).sum()
    seen, filled, new_weights = np.empty((room, 2)), np.empty((room, 2)), np.ones(room)
    found, sizes = np.empty((room // 4, 2), np.int64), np.empty(room // 4)
    rings, areas = np.empty((room // 4, 4), np.int64), np.empty(room // 4)
    new_spans, covariances = np.empty_like(spans), np.empty((len(spans), 3))
    cursor = kept = 0
    for i in range(len(spans)):
        first, scale = spans[i, 0], 1 / disks[i, 2]
        count, start, area, largest = 0, 0, 0.0, 0.0
        for p in range(spans[i, 1] - first):
            seen[p, 0] = (points[first + p, 0] - disks[i, 0]) * scale
            seen[p, 1] = (points[first + p, 1] - disks[i, 1]) * scale
            if p > start:
                area += seen[p - 1, 0] * seen[p, 1] - seen[p, 0] * seen[p - 1, 1]
            if weights[first + p] == 0:
                area *= weights[first + start] / 2
                found[count, 0], found[count, 1], sizes[count] = start, p, area
                count, start, area, largest = count + 1, p + 1, 0.0, max(largest, area)
        if count > 2:
            _drop_islands(seen, found[:count], sizes[:count])

        new_spans[i, 0], own = cursor, kept
        mass = mx = my = xx = xy = yy = 0.0
        for ring in range(count):
            if sizes[ring] < 0 or (sizes[ring] == 0 and largest > 0):
                continue
            start, stop = found[ring, 0], found[ring, 1]
            for p in range(stop + 1 - start):
                source = start + p if weights[first + start] > 0 else stop - p
                filled[cursor + p, 0], filled[cursor + p, 1] = seen[source, 0], seen[source, 1]
            last = cursor + stop - start
            for p in range(cursor, last):
                x0, y0, x1, y1 = filled[p, 0], filled[p, 1], filled[p + 1, 0], filled[p + 1, 1]
                cross = x0 * y1 - x1 * y0
                mass += cross
                mx, my = mx + cross * (x0 + x1), my + cross * (y0 + y1)
                xx += cross * (x0 * x0 + x0 * x1 + x1 * x1)
                yy += cross * (y0 * y0 + y0 * y1 + y1 * y1)
                xy += cross * (x0 * y0 + x1 * y1 + (x0 * y1 + x1 * y0) / 2)
            if sizes[ring] >= _SPECK * largest:
                rings[kept, 0], rings[kept, 1], rings[kept, 2] = i, cursor, last
                areas[kept] = sizes[ring]
                kept += 1
            new_weights[last], cursor = 0.0, last + 1
        new_spans[i, 1] = cursor
        mx, my = mx / (3 * mass), my / (3 * mass)
        covariances[i, 0] = xx / (6 * mass) - mx * mx
        covariances[i, 1] = xy / (6 * mass) - mx * my
        covariances[i, 2] = yy / (6 * mass) - my * my
        for p in range(new_spans[i, 0], cursor):
            filled[p, 0], filled[p, 1] = filled[p, 0] - mx, filled[p, 1] - my
        for ring in range(own, kept):
            rings[ring, 3], reach = rings[ring, 1], 0.0
            for p in range(rings[ring, 1], rings[ring, 2]):
                squared = filled[p, 0] ** 2 + filled[p, 1] ** 2
                if squared > reach:
                    rings[ring, 3], reach = p, squared
    return filled[:cursor], new_weights[:cursor], new_spans, covariances, rings[:kept], areas[:kept]


@jit
def whiten(
    points: np.ndarray, spans: np.ndarray, covariances: np.ndarray, power: float
) -> np.ndarray:
    """The points times their shape's covariance to the −`power`, scaled to keep its long axis."""
    out = np.empty_like(points)
    for i in range(len(spans)):
        xx, xy, yy = covariances[i, 0], covariances[i, 1], covariances[i, 2]
        mean, lean = (xx + yy) / 2, (xx - yy) / 2
        gap = np.sqrt(lean * lean + xy * xy)
        stretch = max((mean - gap) / (mean + gap), _THINNEST) ** -power
        # The projection on the short axis is (gap − lean, −xy; −xy, gap + lean) / (2 gap).
        gain = (stretch - 1) / (2 * gap) if gap > 0 else 0.0
        a, b, d = 1 + gain * (gap - lean), -gain * xy, 1 + gain * (gap + lean)
        own = slice(spans[i, 0], spans[i, 1])
        source, target = points[own].reshape(-1), out[own].reshape(-1)  # flat, to be vectorised
        for p in range(len(source) // 2):
            x, y = source[2 * p], source[2 * p + 1]
            target[2 * p], target[2 * p + 1] = a * x + b * y, b * x + d * y
    return out


@jit
def measures(points: np.ndarray, weights: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The area and the length (n, 2) of each span's rings, holes included."""
    out = np.zeros((len(spans), 2))
    for i in range(len(spans)):
        first = spans[i, 0]
        for p in range(first, spans[i, 1] - 1):
            x, y = points[p, 0] - points[first, 0], points[p, 1] - points[first, 1]
            dx, dy = points[p + 1, 0] - points[p, 0], points[p + 1, 1] - points[p, 1]
            out[i, 0] += weights[p] * (x * dy - y * dx) / 2
            out[i, 1] += abs(weights[p]) * np.sqrt(dx * dx + dy * dy)
    return out
