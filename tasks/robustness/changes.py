"""Five ways to change a shape. Each takes one that is centred in the unit disk and fills it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, affinity

from xshapebench.corpus.augment import Augmentation
from xshapeenc.geometry.convert import rasterize, to_polygons

__all__ = ["CHANGES", "Change"]

_STAIRS, _EDGE = 0.01, 0.1
_GRID = 256


class Change(NamedTuple):
    """``apply(shape, strength, rng)``, what its strength measures, and that strength's range."""

    apply: Callable[[Geometry, float, np.random.Generator], Geometry]
    unit: str
    limits: tuple[float, float]


def _turned(shape: Geometry, degrees: float, rng: np.random.Generator) -> Geometry:
    return affinity.rotate(shape, degrees * rng.choice([-1, 1]), origin=(0, 0))


def _jittered(shape: Geometry, deviation: float, rng: np.random.Generator) -> Geometry:
    # A traced mask has a vertex a pixel, and a building one a corner: give both a like spacing.
    even = shapely.segmentize(shapely.simplify(shape, _STAIRS), _EDGE)
    return Augmentation(rotation=0, shear=0, jitter=deviation, elastic=0)(even, rng)


def _simplified(shape: Geometry, tolerance: float, rng: np.random.Generator) -> Geometry:
    return shapely.simplify(shape, tolerance, preserve_topology=True)


def _hidden(shape: Geometry, share: float, rng: np.random.Generator) -> Geometry:
    """Cut off `share` of the area behind a straight edge, from a random side."""
    angle = rng.uniform(0, 360)
    turned = affinity.rotate(shape, angle, origin=(0, 0))
    columns = rasterize([turned], _GRID)[0].sum(axis=0)
    if not columns.any():
        return shape
    covered = np.append(0, columns.cumsum()) / columns.sum()
    edge = np.interp(share, covered, np.linspace(-1, 1, _GRID + 1))
    rest = shapely.make_valid(turned) & shapely.box(edge, -2, 2, 2)
    return affinity.rotate(to_polygons([rest])[0], -angle, origin=(0, 0))


def _small(shape: Geometry, pixels: float, rng: np.random.Generator) -> Geometry:
    """Draw the disk `pixels` wide, and trace the picture. It keeps at least one pixel."""
    size = round(pixels)
    mask = rasterize([shape], size)[0]
    if not mask.any():
        mask[size // 2, size // 2] = True
    return shapely.transform(to_polygons([mask])[0], lambda xy: 2 * xy / size - 1)


CHANGES = {
    "turned": Change(_turned, "degrees", (0, 180)),
    "jittered": Change(_jittered, "deviation of each vertex, in radii", (0, 0.1)),
    "simplified": Change(_simplified, "Douglas–Peucker tolerance, in radii", (0, 1)),
    "hidden": Change(_hidden, "share of the area", (0.001, 0.9)),
    "small": Change(_small, "pixels across", (2, 2048)),
}
