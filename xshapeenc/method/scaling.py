"""From a pose in the shapes' units to the vector that is encoded, which the paper leaves open."""

from typing import NamedTuple

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.method.pose import Extent

__all__: list[str] = []

SCALINGS = ("auto", "signed", "positive", "frame", "log", "position")
OWN_SCALING = {"equations": "signed", "released": "positive"}

_DECADES = 5  # of radius that "log" spreads over [0, 1]: from a city's half-width to a shed


class PoseScaling(NamedTuple):
    """One of `SCALINGS` within an extent, then an optional division by the vector's length.

    Both axes share the scale of the extent's longer side, so that distances keep their meaning.
    Without an extent, poses are used as they are given.
    """

    extent: Extent | None
    kind: str
    unit_length: bool

    def size(self, given: int) -> int:
        """The entries of the vector for a pose of `given` numbers."""
        if self.extent is None:
            return given
        if given != 3:
            raise InputError(f"with an extent a pose is x, y, radius, not {given} numbers")
        return 2 if self.kind == "position" else 3

    def vectors(self, poses: np.ndarray) -> np.ndarray:
        """The vectors (n, `size`) of `poses` (n, K)."""
        size = self.size(poses.shape[1])
        if self.extent is not None:
            origin, unit = _affine(self.extent, self.kind)
            poses = (poses[:, :size] - origin[:size]) / unit[:size]
            if self.kind == "log":
                if (poses[:, 2] <= 0).any():
                    raise InputError('pose_scaling="log" needs every radius to be above 0')
                poses[:, 2] = 1 + np.log10(poses[:, 2]) / _DECADES
        if self.unit_length:
            poses = poses / np.maximum(np.linalg.norm(poses, axis=1, keepdims=True), 1e-300)
        return poses

    def poses(self, vectors: np.ndarray) -> np.ndarray:
        """Poses (n, `size`) in the shapes' units; unit vectors, if their length was thrown away."""
        if self.extent is None or self.unit_length:
            return vectors
        if self.kind == "log":
            vectors = np.column_stack([vectors[:, :2], 10 ** (_DECADES * (vectors[:, 2] - 1))])
        origin, unit = _affine(self.extent, self.kind)
        return vectors * unit[: vectors.shape[1]] + origin[: vectors.shape[1]]


def _affine(extent: Extent, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """The x, y and radius (3,) that become 0, and the steps (3,) in them that become 1."""
    left, bottom, right, top = extent
    x, y, half = (left + right) / 2, (bottom + top) / 2, max(right - left, top - bottom) / 2
    if kind == "signed":
        radius = np.hypot(right - left, top - bottom) / 2  # a radius can reach the diagonal
        return np.array([x, y, radius]), np.array([half, half, radius])
    if kind == "frame":
        return np.array([x, y, 0]), np.array([half, half, half])
    return np.array([left, bottom, 0]), np.array([2 * half, 2 * half, half])
