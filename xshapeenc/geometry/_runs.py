"""Binary masks as runs of pixels, from which corners and outlines come at the cost of the edge."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely

from xshapeenc.errors import ShapeError
from xshapeenc.geometry._boundary import Boundary
from xshapeenc.geometry._kernel.rings import orient_edges
from xshapeenc.geometry._kernel.runs import first_unsound, run_corners
from xshapeenc.geometry._kernel.tracing import trace_runs
from xshapeenc.geometry.placed import PlacedMask, level_runs
from xshapeenc.geometry.shapes import check_size


class Runs(NamedTuple):
    """Shape i owns ``runs[spans[i, 0] : spans[i, 1]]``, which lie in ``boxes[i]``.

    Its outline is measured from the column and row in ``origins[i]``.
    """

    runs: np.ndarray
    spans: np.ndarray
    boxes: np.ndarray
    origins: np.ndarray

    def edges(self) -> Boundary:
        """The edges of the outlines, each from its first pixel, so that its place is no matter."""
        origins = self.runs[self.spans[:, 0], 1::-1].astype(np.int64, order="C")
        points, rings, parts, shapes = trace_runs(self.runs, self.spans, self.boxes, origins, True)
        ends = rings[parts[shapes]]
        spans = np.column_stack([ends[:-1], ends[1:]])
        weights, centroids = orient_edges(points, spans)
        return Boundary(points, weights, spans, centroids, False)

    def polygons(self) -> np.ndarray:
        """The outlines (n,) as polygons or multipolygons, which are valid by construction."""
        points, rings, parts, shapes = trace_runs(*self, False)
        found = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (rings, parts))
        out = found[shapes[:-1]]
        for i in np.flatnonzero(np.diff(shapes) > 1):
            out[i] = shapely.multipolygons(found[shapes[i] : shapes[i + 1]])
        return out


def _table(rows: Sequence[Sequence[int]]) -> np.ndarray:
    """``np.array(rows)``, in a third of the time."""
    return np.fromiter(chain.from_iterable(rows), np.int64).reshape(len(rows), -1)


def places_of(masks: Sequence[PlacedMask]) -> np.ndarray:
    """The x and y of each box's bottom left corner, and the image's width and height: (n, 4)."""
    boxes, sizes = _table([m.box for m in masks]), _table([m.image_shape for m in masks])
    return np.column_stack([boxes[:, 1], sizes[:, 0] - boxes[:, 2], sizes[:, ::-1]])


def crops_of(masks: Sequence[PlacedMask]) -> list[np.ndarray]:
    """Each object's own mask, after the checks of `placed_runs`."""
    placed_runs(masks)
    return [mask.crop() for mask in masks]


def placed_corners(masks: Sequence[PlacedMask]) -> Boundary:
    """The objects' corners, in pixels from the bottom left of their images."""
    runs, spans = placed_runs(masks)[:2]
    heights = np.array([mask.image_shape[0] for mask in masks], np.int64)
    points, weights, spans, centroids = run_corners(runs, spans, heights)
    return Boundary(points, weights, spans, centroids, True)


def _packed(runs: list[np.ndarray], boxes: np.ndarray, origins: np.ndarray) -> Runs:
    ends = np.cumsum([0, *map(len, runs)])
    whole = np.concatenate(runs).astype(np.int32, order="C", copy=False)
    return Runs(whole, np.column_stack([ends[:-1], ends[1:]]), boxes, origins)


def placed_runs(masks: Sequence[PlacedMask]) -> Runs:
    """Objects of images. Each is traced in its own box, so that its place cannot round it."""
    boxes = _table([mask.box for mask in masks])
    pixels = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1, dtype=float)
    check_size(int(pixels.max()), int(pixels.argmax()))
    found = _packed([mask.runs for mask in masks], boxes, boxes[:, 1:3].copy())
    unsound = first_unsound(*found[:3]) if found.runs.shape[1:] == (3,) else 0
    if unsound >= 0:
        raise ShapeError(unsound, "has no runs, or runs that are out of order or outside its box")
    return found


def binary_runs(masks: Sequence[np.ndarray] | np.ndarray) -> tuple[Runs | None, np.ndarray]:
    """The masks that have one positive level besides zero, and which (n,) those are."""
    runs, boxes, origins, binary = [], [], [], np.zeros(len(masks), bool)
    for index, mask in enumerate(masks):
        own, levels = level_runs(mask, zeros=False)
        if len(own) and 0 < levels[0] < np.inf and (levels == levels[0]).all():
            binary[index] = True
            runs.append(own)
            boxes.append((own[0, 0], 0, own[-1, 0] + 1, mask.shape[1]))
            origins.append((0, len(mask)))
    found = _packed(runs, _table(boxes), _table(origins)) if runs else None
    return found, binary
