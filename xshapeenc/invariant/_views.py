"""Shapes as `InvariantEnc` sees them: with or without holes, and more or less whitened."""

from functools import lru_cache
from typing import Self

import numpy as np

from xshapeenc.geometry._boundary import Boundary
from xshapeenc.invariant._kernel.blocks import pool_parts, weighted_magnitudes
from xshapeenc.invariant._kernel.contours import even_contours
from xshapeenc.invariant._kernel.shells import fill_holes, measures, whiten
from xshapeenc.invariant._kernel.starts import settle_starts
from xshapeenc.method._kernel.ridge import boundary_moments, plan_for
from xshapeenc.method.basis import count_for, indices, order_for

PLAIN, HALF_WHITENED, WHITENED = 0.0, 0.25, 0.5
"""Views: the filled shape is multiplied by its covariance to minus this power."""


class Views:
    """The views of the shapes whose edges are `region`."""

    def __init__(self, region: Boundary) -> None:
        self.region, self.disks = region, region.disks("centroid")
        found = fill_holes(region.points, region.weights, region.spans, self.disks)
        points, weights, spans, self.covariances, self.rings, self.areas = found
        self._filled = {PLAIN: Boundary(points, weights, spans, np.zeros((len(spans), 2)), False)}

    def settled(self) -> Self:
        """Make each contour's start independent of the order of its vertices, even at a tie."""
        settle_starts(self._filled[PLAIN].points, self.rings, self.covariances)
        return self

    def filled(self, view: float) -> Boundary:
        """The shapes without their holes, and so without the islands in those."""
        if view not in self._filled:
            plain = self._filled[PLAIN]
            points = whiten(plain.points, plain.spans, self.covariances, view)
            self._filled[view] = plain._replace(points=points)
        return self._filled[view]

    def filled_areas(self) -> np.ndarray:
        """The areas (n,) within the contours, in squares of each shape's radius."""
        return np.bincount(self.rings[:, 0], self.areas)

    def off_contour(self) -> np.ndarray:
        """The shares (n, 2) of the area and of the edge that are due to holes and specks."""
        region, filled, radii = self.region, self.filled(PLAIN), self.disks[:, 2]
        on_contours = (self.rings[:, 2] - self.rings[:, 1] + 1).sum()
        if on_contours == (region.spans[:, 1] - region.spans[:, 0]).sum():
            return np.zeros((len(radii), 2))
        area, length = measures(region.points, region.weights, region.spans).T
        outer = measures(filled.points, filled.weights, self.rings[:, 1:3] + [0, 1])[:, 1]
        lengths = np.bincount(self.rings[:, 0], outer) * radii
        ratios = np.column_stack([area / radii**2 / self.filled_areas(), lengths / length])
        return np.fmin(np.abs(1 - ratios), 1)

    def contours(self, view: float, by_turning: bool = False) -> np.ndarray:
        """The outer contour of each part that is no speck, as two rows of samples (2R, COLUMNS)."""
        return even_contours(self.filled(view).points, self.rings, by_turning)

    def pooled(self, values: np.ndarray) -> np.ndarray:
        """Descriptors (R, k) of the contours, averaged by area over each shape's parts: (n, k)."""
        if len(values) == len(self.disks):
            return values
        return pool_parts(values, self.rings[:, 0].copy(), self.areas)

    def moments(self, view: float, count: int) -> np.ndarray:
        """Zernike moments as real pairs (n, 2 · count).

        The plain view keeps its holes, and is centred on its centroid. The others lie in their
        smallest circles.
        """
        edges = self.region if view == PLAIN else self.filled(view)
        disks = self.disks if view == PLAIN else edges.disks("circle")
        z = np.empty((len(disks), 2 * count))
        boundary_moments(edges.points, edges.weights, edges.spans, disks, False, *_tables(count), z)
        return z

    def magnitudes(self, view: float, count: int) -> np.ndarray:
        """The magnitudes (n, count) of `moments`, times `order_gains`."""
        return weighted_magnitudes(self.moments(view, count), order_gains(count))


@lru_cache(maxsize=16)
def order_gains(count: int) -> np.ndarray:
    """sqrt(n + 1) for the first `count` moments, which offsets their decay with the order."""
    return np.sqrt(indices(order_for(count))[0][:count] + 1)


@lru_cache(maxsize=16)
def _tables(count: int) -> tuple[np.ndarray, ...]:
    """The kernel's tables for the first `count` moments.

    With as many directions as the order n, only m = n is wrong. The default length stops short of
    that at order 16, and so needs one vector of directions, not two.
    """
    order = order_for(count)
    full = plan_for(order)
    lean = plan_for(order - 1) if count < count_for(order) else full
    weights = full.weights * (full.directions.shape[1] / lean.directions.shape[1])
    return lean.directions, lean.harmonics, weights
