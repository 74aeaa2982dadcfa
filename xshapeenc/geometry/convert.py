"""Any shape as a polygon or as a mask, for encoders that need one or the other."""

from typing import Any

import numpy as np
import shapely

from xshapeenc.geometry._boundary import FRAMES, polygon_boundary
from xshapeenc.geometry._degrees import in_metres
from xshapeenc.geometry._kernel.rings import fill_rings
from xshapeenc.geometry._runs import places_of
from xshapeenc.geometry._tracing import traced_polygons
from xshapeenc.geometry.shapes import (
    clean_polygons,
    numbered,
    objects,
    sized,
    split_runs,
    warn_of_repairs,
)
from xshapeenc.limits import MAX_PIXELS
from xshapeenc.util.checks import check_choice, check_count

__all__ = ["decompose", "rasterize", "to_polygons", "unit_masks", "unit_polygons"]


def to_polygons(shapes: Any) -> np.ndarray:
    """Shapes as an array (n,) of valid 2-D polygons or multipolygons, shells counter-clockwise.

    A mask is traced at half its highest level, in pixels from its image's bottom left corner with
    y up. Polygons keep their coordinates, even those of a GeoSeries in degrees.
    """
    polygons, shifts = _polygons(sized(shapes), unit=False)
    moved = np.flatnonzero(shifts.any(axis=1))
    each = shifts[moved].repeat(shapely.get_num_coordinates(polygons[moved]), axis=0)
    polygons[moved] = shapely.transform(polygons[moved], lambda xy: xy + each)
    return polygons


def _polygons(shapes: Any, unit: bool) -> tuple[np.ndarray, np.ndarray]:
    """The polygons (n,) of a `sized` batch, and the shifts (n, 2) that put them in their places.

    An object of an image is traced in its own box, so that its place cannot round its geometry.
    """
    out, shifts, repaired = np.empty(len(shapes), object), np.zeros((len(shapes), 2)), 0
    for run in split_runs(shapes):
        rows = slice(run.start, run.start + len(run.items))
        with numbered(run.start):
            if run.kind == "polygon":
                polygons, more = clean_polygons(run.items)
                out[rows], repaired = shapely.force_2d(polygons), repaired + more
            else:
                out[rows] = traced_polygons(run.kind, run.items, unit)
        if run.kind == "placed" and not unit:
            shifts[rows] = places_of(run.items)[:, :2]
    warn_of_repairs(repaired)
    return out, shifts


def decompose(shapes: Any, frame: str = "centroid") -> tuple[np.ndarray, np.ndarray]:
    """Split shapes into geometry and pose, so that shape = radius · geometry + (x, y).

    Returns
    -------
    geometry
        Array (n,) of polygons in the unit disk.
    poses
        Array (n, 3) of x, y and radius, in the shapes' units.
    """
    check_choice("frame", frame, FRAMES)
    polygons, shifts = _polygons(sized(in_metres(shapes)), unit=frame == "unit")
    if not len(polygons):
        return polygons, np.empty((0, 3))
    poses = polygon_boundary(polygons)[0].disks(frame)
    each = poses.repeat(shapely.get_num_coordinates(polygons), axis=0)
    np.add(poses[:, :2], shifts, out=poses[:, :2], where=shifts != 0)
    return shapely.transform(polygons, lambda xy: (xy - each[:, :2]) / each[:, 2:]), poses


def unit_polygons(shapes: Any, frame: str = "centroid") -> np.ndarray:
    """Shapes of any kind as polygons (n,), each moved and scaled into the unit disk.

    `frame` is the disk that becomes the unit disk: about the ``"centroid"``, or the smallest
    ``"circle"``. With ``"unit"`` the shapes must lie in it already, and stay where they are.
    """
    return decompose(shapes, frame)[0]


def rasterize(polygons: Any, size: int) -> np.ndarray:
    """Boolean masks (n, size, size) over [−1, 1]², row 0 on top, by the pixels' centres."""
    check_count("size", size, 1, int(MAX_PIXELS**0.5))
    polygons = objects(sized(polygons))
    if not shapely.is_geometry(polygons).all():
        polygons = _polygons(polygons, unit=True)[0]
    out = np.zeros((len(polygons), size, size), bool)
    if len(polygons):
        boundary = polygon_boundary(polygons)[0]
        fill_rings(boundary.points, boundary.weights, boundary.spans, out)
    return out


def unit_masks(shapes: Any, size: int, frame: str = "centroid") -> np.ndarray:
    """Shapes of any kind as boolean masks (n, size, size) of the unit disk, row 0 on top.

    They are the `unit_polygons` in this `frame`, drawn by `rasterize`.
    """
    return rasterize(unit_polygons(shapes, frame), size)
