"""Shapes as a few bytes each, for the page to draw."""

from itertools import pairwise

import numpy as np
import shapely

__all__ = ["packed_outlines"]

_SIDE = 254  # the byte after it ends a ring
_TOLERANCE = 0.7  # of simplifying, in the units of _SIDE
_RINGS = 40
_VERTICES = 180  # four a ring, which simplifying always reaches, and some to spare


def packed_outlines(polygons: np.ndarray) -> list[bytes]:
    """Each of `polygons` (n,), simplified and scaled to fill a square from 0 to 254, with y down.

    A ring is a byte of x and one of y for each vertex, and then 255, 255. Of a shape with very
    many parts and holes, the largest are kept.
    """
    parts, of_part = shapely.get_parts(polygons, return_index=True)
    rings, of_ring = shapely.get_rings(parts, return_index=True)
    boxes, owners = shapely.bounds(rings), of_part[of_ring]
    order = np.lexsort(((boxes[:, :2] - boxes[:, 2:]).sum(axis=1), owners))
    kept = order[np.arange(len(order)) - np.searchsorted(owners, owners) < _RINGS]
    rings, owners = rings[kept], owners[kept]

    low, high = np.split(shapely.bounds(polygons), 2, axis=1)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    centred = (xy - ((low + high) / 2)[owners[ring]]) / (high - low).max(axis=1)[owners[ring], None]
    # As lines, since a ring that is thinner than the tolerance would vanish.
    exact = shapely.linestrings((centred * (1, -1) + 0.5) * _SIDE, indices=ring)
    lines, crowded, tolerance = exact.copy(), np.ones(len(exact), bool), _TOLERANCE
    while crowded.any():
        lines[crowded] = shapely.simplify(exact[crowded], tolerance, preserve_topology=False)
        crowded = np.bincount(owners, shapely.get_num_coordinates(lines))[owners] > _VERTICES
        tolerance *= 1.5

    points = shapely.get_coordinates(lines).round().clip(0, _SIDE).astype(np.uint8)
    counts = shapely.get_num_coordinates(lines)
    points[counts.cumsum() - 1] = _SIDE + 1  # in place of the first vertex over again
    ends = np.bincount(owners, counts).cumsum().astype(int)
    return [points[start:end].tobytes() for start, end in pairwise([0, *ends])]
