"""The region properties of scikit-image that do not depend on size, with Hu's seven moments."""

import numpy as np
import shapely
from scipy.spatial.distance import pdist
from skimage.measure import moments_hu

from xshapebench.baselines._shared.measured import Measurements
from xshapebench.baselines._shared.outline import Outline
from xshapeenc.contract import Shapes
from xshapeenc.geometry.convert import unit_polygons

__all__ = ["RegionProperties"]

# Hu's moments are polynomials of these degrees in the central moments.
_DEGREES = np.array([1, 2, 2, 2, 4, 3, 4])
_ROUNDING = 1e-13
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)  # exact up to degree 5


class RegionProperties(Measurements):
    """What ``skimage.measure.regionprops`` measures, taken exactly on the outline.

    Lengths are divided by the diameter of the disc of equal area. They, the counts and the first
    Hu moment have long tails, and are given as logarithms. The other Hu moments span many orders
    of magnitude: each is given as the signed root of its degree, relative to the first. So all
    columns are of order one, and none decides a cosine alone.

    Parameters
    ----------
    standardise
        Give each column mean 0 and variance 1 over the shapes that `fit` saw.
    """

    names = (
        "eccentricity",
        "solidity",
        "extent",
        "circularity",
        "convexity",
        "filled_share",
        "log_axis_major_length",
        "log_axis_minor_length",
        "log_feret_diameter_max",
        "log_perimeter",
        "log_parts",
        "log1p_holes",
        "log_hu_1",
        *(f"root_hu_{number}" for number in range(2, 8)),
    )
    # The extent is measured in the upright bounding box, and the last moment tells mirror images.
    _invariant = ("translation", "scale", "vertex_order")

    def _measure(self, shapes: Shapes) -> np.ndarray:
        polygons = unit_polygons(shapes)
        area, perimeter = shapely.area(polygons), shapely.length(polygons)
        hulls = shapely.convex_hull(polygons)
        parts, owner = shapely.get_parts(polygons, return_index=True)
        filled = shapely.area(shapely.polygons(shapely.get_exterior_ring(parts)))
        hu = np.array([moments_hu(nu) for nu in _normalised_moments(polygons, area)])
        spread = np.sqrt(hu[:, 1])
        major, minor = hu[:, 0] + spread, np.maximum(hu[:, 0] - spread, _ROUNDING * hu[:, 0])
        lengths = [np.sqrt(8 * area * major), np.sqrt(8 * area * minor)]
        lengths += [np.array([_diameter(hull) for hull in hulls]), perimeter]
        # Third-order moments grow as the second-order ones to the power 1.5.
        relative = hu[:, 1:] / hu[:, :1] ** np.array([2, 3, 3, 6, 4, 6])
        return np.column_stack(
            [
                np.sqrt(1 - minor / major),
                area / shapely.area(hulls),
                area / shapely.area(shapely.envelope(polygons)),
                4 * np.pi * area / perimeter**2,
                shapely.length(hulls) / perimeter,
                area / np.bincount(owner, filled),
                *np.log(lengths / np.sqrt(4 * area / np.pi)),
                np.log(np.bincount(owner)),
                np.log1p(np.bincount(owner, shapely.get_num_interior_rings(parts))),
                np.log(hu[:, 0]),
                np.sign(relative) * np.abs(relative) ** (1 / _DEGREES[1:]),
            ]
        )


def _normalised_moments(polygons: np.ndarray, area: np.ndarray) -> np.ndarray:
    """ν[p, q] (n, 4, 4) of centred polygons up to order 3, with rows down and columns across.

    By Green's theorem, ∬ f dA = ∮ f (x dy - y dx) / (d + 2) for any f homogeneous of degree d.
    """
    outline = Outline(polygons)
    z = outline.start + (_NODES[:, None] + 1) / 2 * (outline.end - outline.start)
    weights = _WEIGHTS[:, None] / 2 * (outline.start.conj() * outline.end).imag
    down, across = ([np.ones_like(t), t, t * t, t * t * t] for t in (-z.imag, z.real))
    nu = np.zeros((len(polygons), 4, 4))
    for order in (2, 3):
        for p in range(order + 1):
            sums = np.bincount(outline.shape, (weights * down[p] * across[order - p]).sum(axis=0))
            nu[:, p, order - p] = sums / (order + 2) / area ** (1 + order / 2)
    return nu


def _diameter(hull: shapely.Polygon) -> float:
    return float(pdist(shapely.get_coordinates(hull)).max())
