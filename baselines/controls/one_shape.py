"""A control: the joint code of one fixed shape at each shape's pose, so that geometry is absent."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from shapely import Polygon

from xshapeenc.contract import Capabilities, Shapes
from xshapeenc.errors import InputError
from xshapeenc.geometry.convert import decompose
from xshapeenc.method.encoder import XShapeEnc

__all__ = ["OneShape"]

# An L with unequal arms: it has no symmetry, so every moment is there for a pose to turn.
_SHAPE = Polygon([(0, 0), (13, 0), (13, 4), (5, 4), (5, 11), (0, 11)])


class OneShape(XShapeEnc):
    """`XShapeEnc` in joint mode, with every geometry replaced by the same L.

    What the real joint code scores above this control is what it gains from geometry. The
    parameters are `XShapeEnc`'s.
    """

    def __init__(
        self,
        length: int = 512,
        lam: float = 0.6,
        beta: float = 0.2,
        extent: Sequence[float] | None = None,
        convention: str = "released",
        pose_scaling: str = "auto",
    ) -> None:
        super().__init__(
            length,
            "joint",
            lam=lam,
            beta=beta,
            extent=extent,
            convention=convention,
            pose_scaling=pose_scaling,
        )

    @property
    def capabilities(self) -> Capabilities:
        """Pose alone."""
        return replace(super().capabilities, geometry=False, inverse=False)

    def transform(self, shapes: Shapes, poses: ArrayLike | None = None) -> np.ndarray:
        """Codes (n, `length`) of the L at the x, y and radius of each shape, or at `poses`."""
        if poses is None and self.extent is None and getattr(self, "extent_", None) is None:
            raise InputError("OneShape needs an extent: state one, or call fit first")
        own = decompose(shapes, self.frame)[1]
        return super().transform([_SHAPE] * len(own), own if poses is None else poses)
