"""What the baselines share: the frame, the batches, and the pose of those that cannot see it."""

from typing import ClassVar

import numpy as np
import shapely

from xshapebench.baselines._shared.outline import Outline
from xshapeenc.contract import Capabilities, Invariance, ShapeEncoder, Shapes
from xshapeenc.geometry.convert import unit_polygons
from xshapeenc.limits import MAX_LENGTH
from xshapeenc.util.checks import check_choice, check_count
from xshapeenc.util.progress import track

MIN_LENGTH = 16
_BATCH = 128
_POSE_VALUES = 6


class Baseline(ShapeEncoder):
    """An encoder of polygons in the unit disk. A subclass writes `_encode`."""

    _invariant: ClassVar[tuple[Invariance, ...]] = ("translation", "scale")
    _tolerance: ClassVar[float] = 1e-6

    def __init__(self, length: int = 512, frame: str = "centroid") -> None:
        self.length = length
        self.frame = frame

    @property
    def capabilities(self) -> Capabilities:
        """With ``frame="unit"`` the code tells the pose, and so changes with it."""
        grounded = self.frame == "unit"
        invariant = () if grounded else self._invariant
        return Capabilities(
            pose=grounded,
            pairs="image",
            invariant=(*invariant, "vertex_order"),
            tolerance=self._tolerance,
        )

    def transform(self, shapes: Shapes) -> np.ndarray:
        """Encode shapes into (n, `length`). Columns that the method cannot fill are zero."""
        polygons = self._polygons(shapes)
        codes = np.zeros((len(polygons), self.length))
        for start in track(range(0, len(polygons), _BATCH), type(self).__name__):
            rows = slice(start, start + _BATCH)
            codes[rows] = fitted_to(self._encode(polygons[rows]), self.length)
        return codes

    def _polygons(self, shapes: Shapes) -> np.ndarray:
        self._check_parameters()
        return unit_polygons(shapes, frame=self.frame)

    def _check_parameters(self) -> None:
        check_count("length", self.length, MIN_LENGTH, MAX_LENGTH)
        check_choice("frame", self.frame, ("centroid", "circle", "unit"))

    def _encode(self, polygons: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class PoseBlindBaseline(Baseline):
    """A descriptor that discards the pose by construction. A subclass writes `_describe`.

    With ``frame="unit"`` the last eighth of the code holds what the descriptor lost.
    """

    _invariant = ("translation", "scale", "rotation")

    @property
    def _pose_length(self) -> int:
        return max(self.length // 8, _POSE_VALUES) if self.frame == "unit" else 0

    def _encode(self, polygons: np.ndarray) -> np.ndarray:
        length = self.length - self._pose_length
        codes = fitted_to(self._describe(polygons, length), length)
        if not self._pose_length:
            return codes
        return np.hstack([codes, _pose_columns(polygons, self._pose_length)])

    def _describe(self, polygons: np.ndarray, length: int) -> np.ndarray:
        raise NotImplementedError


def fitted_to(codes: np.ndarray, length: int) -> np.ndarray:
    """Cut codes (n, k), or pad them with zeros, to (n, `length`)."""
    return np.pad(codes[:, :length], ((0, 0), (0, max(0, length - codes.shape[1]))))


def octaves(values: np.ndarray, count: int) -> np.ndarray:
    """Sine and cosine of `values` (...) times π/2, π, 2π and so on: (..., 2 * `count`)."""
    # Past six octaves the steps shrink instead, since finer waves would only alias.
    rates = np.pi / 2 * np.geomspace(1, 2 ** min(count - 1, 5), count)
    return np.exp(1j * (np.pi / 2 - values[..., None] * rates)).view(float)


def _pose_columns(polygons: np.ndarray, length: int) -> np.ndarray:
    """Centroid, radius, equal-area radius and axis of elongation, followed by their sinusoids."""
    outline = Outline(polygons)
    centre = shapely.get_coordinates(shapely.centroid(polygons)) @ [1, 1j]
    a, b = outline.start - centre[outline.shape], outline.end - centre[outline.shape]
    first = np.searchsorted(outline.shape, np.arange(len(polygons)))
    radius = np.maximum.reduceat(np.abs(a), first)
    area = shapely.area(polygons)
    # The mean of z² over the area, summed over the triangles (centroid, a, b).
    moment = np.add.reduceat((a.conj() * b).imag * (a * a + a * b + b * b), first) / (12 * area)
    axis = moment / radius**2
    pose = np.column_stack(
        [centre.real, centre.imag, radius, np.sqrt(area / np.pi), axis.real, axis.imag]
    )
    waves = octaves(pose, max(1, length // (2 * _POSE_VALUES))).transpose(0, 2, 1)
    return fitted_to(np.hstack([pose, waves.reshape(len(pose), -1)]), length)
