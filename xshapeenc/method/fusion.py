"""The paper's two plain alternatives to the joint code."""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np
from sklearn.base import clone

from xshapeenc.contract import Capabilities, ShapeEncoder, Shapes
from xshapeenc.geometry.shapes import sized
from xshapeenc.limits import MAX_LENGTH
from xshapeenc.method.encoder import XShapeEnc
from xshapeenc.util.checks import check_choice, check_count, check_number

__all__ = ["FusedEnc"]


class FusedEnc(ShapeEncoder):
    """The paper's Addition and Concatenation of a geometry code and α times a pose code.

    Parameters
    ----------
    length
        The width of a code. Concatenation gives half of it to each part.
    method
        ``"addition"`` or ``"concatenation"``.
    alpha
        The weight of the pose code.
    extent, convention, pose_scaling, lam, pose_band
        As for `XShapeEnc`.
    """

    # Encoders that were pickled before these parameters existed find them here.
    convention, pose_scaling, lam, pose_band = "equations", "auto", 0.6, 1

    def __init__(
        self,
        length: int = 512,
        method: str = "addition",
        alpha: float = 1.0,
        extent: Sequence[float] | None = None,
        convention: str = "equations",
        pose_scaling: str = "auto",
        lam: float = 0.6,
        pose_band: int = 1,
    ) -> None:
        self.length = length
        self.method = method
        self.alpha = alpha
        self.extent = extent
        self.convention = convention
        self.pose_scaling = pose_scaling
        self.lam = lam
        self.pose_band = pose_band

    @property
    def capabilities(self) -> Capabilities:
        """Geometry and pose, with no inverse."""
        return Capabilities(pose=True, needs_fit=self.extent is None, invariant=("vertex_order",))

    def grounded(self) -> Self:
        """A copy whose extent is the unit disk's."""
        return clone(self).set_params(extent=(-1.0, -1.0, 1.0, 1.0))

    def fit(self, shapes: Shapes, y: object = None) -> Self:
        """Find the extent, unless it is stated."""
        self.extent_ = XShapeEnc(mode="pose", extent=self.extent).fit(shapes).extent_
        return self

    def transform(self, shapes: Shapes) -> np.ndarray:
        """Encode shapes into an array (n, `length`)."""
        check_choice("method", self.method, ("addition", "concatenation"))
        alpha = check_number("alpha", self.alpha, 0, 1e6)
        added = self.method == "addition"
        length = check_count("length", self.length, 1 if added else 2, MAX_LENGTH)
        extent = getattr(self, "extent_", None) if self.extent is None else self.extent
        shapes = sized(shapes)
        part = partial(XShapeEnc, lam=self.lam, convention=self.convention)
        geometry = part(length if added else length - length // 2).transform(shapes)
        pose = part(
            length if added else length // 2,
            "pose",
            extent=extent,
            pose_band=self.pose_band,
            pose_scaling=self.pose_scaling,
        ).transform(shapes)
        return geometry + alpha * pose if added else np.hstack([geometry, alpha * pose])
