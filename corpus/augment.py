"""Random variations of a shape: vertex jitter, elastic deformation, shear and rotation."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry, affinity

from xshapebench.corpus.recipes import normalise
from xshapeenc.geometry.shapes import repair
from xshapeenc.util.checks import check_number

__all__ = ["Augmentation"]

_EDGE = 0.1  # longer edges are split, so that they can bend
_WAVES = 6
_WAVENUMBER = 2.5  # radians a radius: about one wave across the shape


@dataclass(frozen=True)
class Augmentation:
    """How strongly to vary a shape that fills the unit disk. Zero switches a change off.

    Attributes
    ----------
    rotation
        The largest turn either way, in degrees.
    shear
        The largest shear factor along each axis.
    jitter
        The standard deviation of each vertex's own move along each axis, in radii.
    elastic
        The root mean square of a smooth random displacement along each axis, in radii.
    """

    rotation: float = 180.0
    shear: float = 0.15
    jitter: float = 0.005
    elastic: float = 0.03

    def __post_init__(self) -> None:
        for name, high in {"rotation": 180, "shear": 0.9, "jitter": 0.1, "elastic": 0.3}.items():
            check_number(name, getattr(self, name), 0, high)

    def __call__(self, shape: Geometry, rng: np.random.Generator) -> Geometry:
        """One valid, normalised variation of a normalised shape."""
        shape = shapely.transform(shape, lambda xy: self._jittered(xy, rng))
        shape = shapely.segmentize(shape, _EDGE)
        shape = shapely.transform(shape, lambda xy: self._bent(xy, rng))
        along_x, along_y = rng.uniform(-self.shear, self.shear, 2)
        shape = affinity.affine_transform(shape, [1, along_x, along_y, 1, 0, 0])
        shape = affinity.rotate(shape, rng.uniform(-self.rotation, self.rotation), origin=(0, 0))
        # Thin necks can cross once their vertices have moved. Valid shapes pass through too: that
        # sets their first vertex, on which the published codes of some baselines depend.
        return normalise(repair(np.array([shape]), every=True)[0][0])

    def _jittered(self, xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Equal points move together, so that rings stay closed and touching parts still touch."""
        points, which = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
        return xy + rng.normal(0, self.jitter, (len(points), 2))[which]

    def _bent(self, xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Displace by a sum of random plane waves, which is close to a Gaussian random field."""
        waves = rng.normal(0, _WAVENUMBER, (2, _WAVES, 2))
        phases = rng.uniform(0, 2 * np.pi, (_WAVES, 2))
        angles = xy[:, 0, None, None] * waves[0] + xy[:, 1, None, None] * waves[1] + phases
        return xy + self.elastic * np.sqrt(2 / _WAVES) * np.cos(angles).sum(axis=1)
