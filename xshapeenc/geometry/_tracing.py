"""Masks of any kind as outlines: binary ones through a kernel, and soft ones through ContourPy."""

from typing import Any

import numpy as np
import shapely

from xshapeenc.geometry._boundary import Boundary, outside_disk, polygon_boundary
from xshapeenc.geometry._levels import warn_if_labels
from xshapeenc.geometry._runs import binary_runs, crops_of, placed_runs, places_of
from xshapeenc.geometry.shapes import Kind, clean_polygons, mask_levels, numbered, objects
from xshapeenc.util.jit import in_threads

_POLAR_GRID = 512
_JOB_MASKS = 64


def traced_edges(kind: Kind, masks: Any) -> Boundary:
    """The edges of `traced_polygons`. Binary masks need no shapely object on the way."""
    if kind == "placed":
        return placed_runs(masks).edges()
    if kind == "mask":
        runs, binary = binary_runs(masks)
        if runs is not None and binary.all():
            return runs.edges()
    return polygon_boundary(traced_polygons(kind, masks, False))[0]


def traced_polygons(kind: Kind, masks: Any, unit: bool) -> np.ndarray:
    """The outlines (n,) of the items of a `Run`, at half of each one's highest level.

    They are in pixels, or on [−1, 1]² if `unit` or polar. In pixels, an object of an image is
    measured from its own box.
    """
    out = np.empty(len(masks), object)

    def trace_binary(start: int) -> None:
        some, target = masks[start : start + _JOB_MASKS], out[start : start + _JOB_MASKS]
        with numbered(start):
            runs, binary = (placed_runs(some), ...) if kind == "placed" else binary_runs(some)
        if runs is not None:
            target[binary] = runs.polygons()

    if kind != "polar" and not unit:
        in_threads(trace_binary, range(0, len(masks), _JOB_MASKS))
    warned = False
    for index in np.flatnonzero(shapely.is_missing(out)).tolist():
        with numbered(index):
            mask, place = masks[index], None
            if kind == "placed":
                mask, place = crops_of([masks[index]])[0], places_of([masks[index]])[0]
            levels = mask_levels(mask)
            if kind == "polar":
                traced = _trace(_polar_to_grid(levels, _POLAR_GRID), unit=True)
            else:
                warned = warned or warn_if_labels(mask)
                traced = _trace(levels, unit, place)
            out[index] = clean_polygons(objects([traced]))[0][0]
    return out


def _trace(levels: np.ndarray, unit: bool, place: np.ndarray | None = None) -> shapely.Geometry:
    """Marching squares on the occupied part of a mask, with a margin of zeros.

    `place` (4,) puts a crop in its image, as `places_of` gives it.
    """
    from contourpy import contour_generator

    rows, columns = np.flatnonzero(levels.any(axis=1)), np.flatnonzero(levels.any(axis=0))
    if not len(rows):
        return shapely.Polygon()
    patch = np.pad(levels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 1)[::-1]
    tracer = contour_generator(z=patch / patch.max(), fill_type="ChunkCombinedOffsetOffset")
    found: Any = tracer.filled(0.5, 2.0)
    points, rings, parts = (chunks[0] for chunks in found)
    height, width = levels.shape
    points = points + np.array([columns[0] - 0.5, height - rows[-1] - 1.5])
    if place is not None:
        points, (width, height) = points + place[:2], place[2:]
    if unit:
        side = 2 / max(height, width)
        points = (points - np.array([width, height]) / 2) * side
        reach = np.hypot(*points.T)[:, None]
        if reach.max() > 1 + 1.5 * side:
            raise outside_disk(0, reach.max())
        points /= np.maximum(reach, 1)  # pixels that the rim cuts
    offsets = (rings.astype(np.int64), parts.astype(np.int64))
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets)
    return polygons[0] if len(polygons) == 1 else shapely.multipolygons(polygons)


def _polar_to_grid(levels: np.ndarray, size: int) -> np.ndarray:
    """The polar mask on a square grid over [−1, 1]², row 0 on top."""
    centres = (2 * np.arange(size) + 1) / size - 1
    z = centres - 1j * centres[:, None]
    rings, sectors = levels.shape
    ring = np.minimum((np.abs(z) * rings).astype(int), rings - 1)
    sector = np.rint(np.angle(z) * sectors / (2 * np.pi)).astype(int) % sectors
    return np.where(np.abs(z) < 1 - 1.5 / size, levels[ring, sector], 0.0)
