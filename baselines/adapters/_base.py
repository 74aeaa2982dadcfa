"""What the adapters share: finding the user's code, preparing its input, batches, and the width."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
import shapely

from xshapebench.baselines._shared.outline import Outline
from xshapeenc.contract import Capabilities, ShapeEncoder, Shapes
from xshapeenc.errors import InputError
from xshapeenc.geometry.convert import rasterize, unit_polygons
from xshapeenc.util.batches import check_width, encode_batch
from xshapeenc.util.checks import check_choice, check_count
from xshapeenc.util.sources import find_object

PROBES = (
    shapely.Polygon([(-0.6, -0.4), (0.7, -0.3), (0.1, 0.6)]),
    shapely.box(-0.7, -0.3, 0.7, 0.3),
    shapely.Point(0, 0).buffer(0.8) - shapely.Point(0.6, 0.1).buffer(0.5),
)


class Adapter(ShapeEncoder):
    """A subclass stores the parameters below, and writes `_encode`."""

    takes: str
    resolution: int
    points: int
    frame: str
    batch_size: int
    arguments: dict[str, Any] | None

    _setting: ClassVar[str]
    """The parameter that names the user's code."""
    _inputs: ClassVar[tuple[str, ...]]
    _width: int | None = None

    @property
    def capabilities(self) -> Capabilities:
        """With ``frame="unit"`` the input shows the pose. No invariance is claimed for the user."""
        return Capabilities(pose=self.frame == "unit")

    @property
    def width(self) -> int:
        """Columns in the codes, found by encoding a few shapes."""
        return self._width or self.transform(PROBES).shape[1]

    def check_available(self) -> None:
        """Refuse a wrong setting, or a name that cannot be imported."""
        check_choice("takes", self.takes, self._inputs)
        check_choice("frame", self.frame, ("centroid", "circle", "unit"))
        check_count("resolution", self.resolution, 1, 4096)
        check_count("points", self.points, 3, 100_000)
        check_count("batch_size", self.batch_size, 1, 1_000_000)
        if not isinstance(self.arguments, dict | None):
            raise InputError("arguments must give each value its name, as in {rings: 8}")
        self._code()

    def transform(self, shapes: Shapes) -> np.ndarray:
        """Encode shapes into (n, `width`)."""
        self.check_available()
        polygons, parts = unit_polygons(shapes, self.frame), []
        for start in range(0, len(polygons), self.batch_size):
            batch = self._prepared(polygons[start : start + self.batch_size])
            codes = encode_batch(self._encode, [batch], self.code_name).reshape(len(batch), -1)
            self._width = self._width or codes.shape[1]
            check_width(codes, self._width, self.code_name)
            parts.append(codes)
        return np.concatenate(parts) if parts else np.empty((0, self.width))

    def set_params(self, **params: Any) -> Self:
        """Change parameters, and forget what was made from the old ones."""
        for name in vars(self).keys() - self.get_params(deep=False).keys():
            delattr(self, name)
        super().set_params(**params)
        return self

    @property
    def code_name(self) -> str:
        """What messages call the user's code."""
        code = getattr(self, self._setting)
        return code if isinstance(code, str) else getattr(code, "__name__", type(code).__name__)

    def _code(self) -> Callable[..., Any]:
        code = getattr(self, self._setting)
        if not callable(code := find_object(code) if isinstance(code, str) else code):
            raise InputError(
                f"{self._setting} must name something to call, such as my_code.name, "
                f"not a {type(code).__name__}"
            )
        return code

    def _prepared(self, polygons: np.ndarray) -> np.ndarray:
        if self.takes == "masks":
            return rasterize(polygons, self.resolution)
        if self.takes == "contours":
            outline = Outline(polygons)
            rings = outline.outer()[:, None].repeat(self.points, axis=1)
            points = outline.at(rings, np.arange(self.points) / self.points)
            return np.stack([points.real, points.imag], axis=-1)
        return polygons

    def _encode(self, batch: np.ndarray) -> Any:
        raise NotImplementedError
