"""What the encoders of pose alone share: the pose, relative to a stated or fitted extent."""

from typing import Self

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from xshapebench.baselines._shared.base import MIN_LENGTH, fitted_to
from xshapeenc.contract import Capabilities, ShapeEncoder, Shapes
from xshapeenc.errors import InputError
from xshapeenc.geometry.convert import decompose
from xshapeenc.limits import MAX_LENGTH
from xshapeenc.util.checks import check_count

Extent = tuple[float, float, float, float]


class PoseBaseline(ShapeEncoder):
    """An encoder of centroid and radius. A subclass writes `_encode`."""

    def __init__(self, length: int = 512, extent: Extent | None = None) -> None:
        self.length = length
        self.extent = extent

    @property
    def capabilities(self) -> Capabilities:
        """It sees no geometry, and must be fitted unless `extent` is given."""
        return Capabilities(
            geometry=False, pose=True, needs_fit=self.extent is None, invariant=("vertex_order",)
        )

    def fit(self, shapes: Shapes, y: object = None) -> Self:
        """Find the extent of `shapes`, unless one is given."""
        if self.extent is None:
            poses = decompose(shapes)[1]
            if not len(poses):
                raise InputError("an extent cannot be fitted to no shapes")
            centres, radii = poses[:, :2], poses[:, 2:]
            self.extent_ = (*(centres - radii).min(axis=0), *(centres + radii).max(axis=0))
        return self

    def transform(self, shapes: Shapes) -> np.ndarray:
        """Encode the poses of shapes into (n, `length`)."""
        check_count("length", self.length, MIN_LENGTH, MAX_LENGTH)
        check_is_fitted(self)
        low, high = _corners(self.extent_ if self.extent is None else self.extent)
        poses = (decompose(shapes)[1] - [*low, 0]) / (high - low).max()
        return fitted_to(self._encode(poses), self.length)

    def grounded(self) -> Self:
        """A copy whose extent is the square about the unit disk."""
        return clone(self).set_params(extent=(-1, -1, 1, 1))

    def _encode(self, poses: np.ndarray) -> np.ndarray:
        """Encode x, y and radius (n, 3), measured from the extent's corner in its longer side."""
        raise NotImplementedError


def _corners(extent: Extent) -> np.ndarray:
    try:
        corners = np.array(extent, float).reshape(2, 2)
        if np.isfinite(corners).all() and (corners[1] > corners[0]).all():
            return corners
    except (TypeError, ValueError):
        pass
    raise InputError(f"extent must be (minx, miny, maxx, maxy) with some area, not {extent!r}")
