"""Polygons and masks as weighted points, which is all that the kernel needs of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from xshapeenc.errors import ShapeError
from xshapeenc.geometry._kernel.corners import find_corners
from xshapeenc.geometry._kernel.disks import disks_about, smallest_circle_centres
from xshapeenc.geometry._kernel.rings import find_doubtful, orient_edges
from xshapeenc.geometry._levels import warn_if_labels
from xshapeenc.geometry.shapes import check_levels, clean_polygons, numbered

FRAMES = ("centroid", "circle", "unit")
RIM = 1 + 1e-9
_LONG_RING = 128


class Boundary(NamedTuple):
    """Shape i owns ``points[spans[i, 0] : spans[i, 1]]``."""

    points: np.ndarray
    weights: np.ndarray
    spans: np.ndarray
    centroids: np.ndarray
    are_corners: bool

    def part(self, rows: slice) -> "Boundary":
        """Some of the shapes, sharing the points."""
        spans, centroids = self.spans[rows], self.centroids[rows]
        return Boundary(self.points, self.weights, spans, centroids, self.are_corners)

    def disks(self, frame: str) -> np.ndarray:
        """Each shape's frame (n, 3): x, y and radius."""
        if frame == "unit":
            disks = disks_about(self.points, self.spans, np.zeros_like(self.centroids))
            index = int(disks[:, 2].argmax())
            if disks[index, 2] > RIM:
                raise outside_disk(index, disks[index, 2])
            disks[:, 2] = 1.0
            return disks
        circle = frame == "circle"
        centres = smallest_circle_centres(self.points, self.spans) if circle else self.centroids
        disks = disks_about(self.points, self.spans, centres)
        if not 0 < disks[:, 2].min() <= disks[:, 2].max() < np.inf:
            usable = (disks[:, 2] > 0) & (disks[:, 2] < np.inf)
            raise ShapeError(int(usable.argmin()), "is too large or small for double precision")
        return disks


def outside_disk(index: int, reach: float) -> ShapeError:
    """The error for a shape that ``frame="unit"`` would have to clip."""
    return ShapeError(
        index,
        f"reaches radius {reach:.6g}, outside the unit disk: "
        'scale it, or use frame="centroid" instead of "unit"',
    )


def _coordinates(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    counts = shapely.get_num_coordinates(polygons)
    spans = np.empty((len(counts), 2), np.int64)
    spans[:, 1] = counts.cumsum()
    spans[:, 0] = spans[:, 1] - counts
    return shapely.get_coordinates(polygons), spans


def doubtful_polygons(polygons: np.ndarray, points: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The places of the geometries, with these coordinates, that are not plainly valid polygons."""
    one_ring = shapely.get_type_id(polygons) == int(shapely.GeometryType.POLYGON)
    one_ring &= shapely.get_num_interior_rings(polygons) == 0
    return find_doubtful(points, spans, one_ring)


def polygon_boundary(polygons: np.ndarray) -> tuple[Boundary, int]:
    """The edges of an array of geometries, and how many had to be repaired."""
    points, spans = _coordinates(polygons)
    doubtful, repaired = doubtful_polygons(polygons, points, spans), 0
    if len(doubtful):
        with numbered(doubtful):
            cleaned, repaired = clean_polygons(polygons[doubtful])
        more_points, more_spans = _coordinates(cleaned)
        spans[doubtful] = more_spans + len(points)
        points = np.concatenate([points, more_points])
    weights, centroids = orient_edges(points, spans)
    # The rounding of a centroid decides ties in version 1 of `InvariantEnc`, whose codes are fixed
    # with long rings running counter-clockwise.
    backward = spans[(weights[spans[:, 0]] < 0) & (spans[:, 1] - spans[:, 0] > _LONG_RING)]
    if len(backward):
        for start, stop in backward.tolist():
            points[start:stop] = points[start:stop][::-1]
        weights, centroids = orient_edges(points, spans)
    return Boundary(points, weights, spans, centroids, False), repaired


def mask_boundary(
    masks: Sequence[np.ndarray] | np.ndarray, unit: bool = False, places: np.ndarray | None = None
) -> Boundary:
    """The corners of masks of one dtype: in pixels, or with each image on [−1, 1]² if `unit`.

    There, `places` (n, 4) puts crops in their images, as `_runs.places_of` gives them.
    """
    if isinstance(masks, np.ndarray):
        pixels, sizes = masks.ravel(), np.tile(masks.shape[1:], (len(masks), 1))
    else:
        pixels, sizes = np.concatenate(masks, axis=None), np.array([mask.shape for mask in masks])
    whole_numbers = pixels.dtype.kind != "f"
    if pixels.dtype == bool:
        pixels = pixels.view(np.uint8)
    elif pixels.dtype not in (np.uint8, np.float32):
        pixels = pixels.astype(float, copy=False)
    points, weights, spans, summaries = find_corners(pixels, sizes)
    check_levels(summaries[:, 2], summaries[:, 3], signed=unit)
    counts = spans[:, 1] - spans[:, 0]
    if (summaries[:, 2:] != (0, 1)).any() and (whole_numbers or summaries[:, 3].max() > 1):
        shares = weights / np.abs(summaries[:, 2:]).max(axis=1).repeat(counts)
        weights = shares if whole_numbers else weights
        # A mask of one level has whole shares at its corners, so its pixels need no second look.
        if (graded := shares != np.rint(shares)).any():
            suspects = np.flatnonzero(np.logical_or.reduceat(graded, spans[:, 0]))
            any(warn_if_labels(masks[index]) for index in suspects.tolist())
    if places is not None:
        points += places[:, :2].repeat(counts, axis=0)
        sizes = places[:, :1:-1]
    if unit:
        points -= (sizes[:, ::-1] / 2).repeat(counts, axis=0)
        points /= (sizes.max(axis=1) / 2).repeat(counts)[:, None]
    return Boundary(points, weights, spans, summaries[:, :2].copy(), True)
