"""A plain function as an encoder."""

from collections.abc import Callable
from typing import Any

import numpy as np

from xshapebench.baselines.adapters._base import Adapter


class Function(Adapter):
    """An encoder that calls a function on batches of shapes in the unit disk.

    Parameters
    ----------
    function
        Its dotted name, or the function itself. A batch goes in, and an array (n, width) comes out.
    takes
        ``"polygons"``: an array (n,) of shapely polygons or multipolygons. ``"masks"``: booleans
        (n, `resolution`, `resolution`), row 0 on top. ``"contours"``: x and y (n, `points`, 2),
        evenly spaced and counter-clockwise round the largest part, from its farthest vertex.
    resolution, points
        The size of a mask and of a contour.
    arguments
        Further arguments of the function, by name.
    frame
        How shapes are put into the unit disk, as in `xshapeenc.unit_polygons`.
    batch_size
        The most shapes in one call.
    """

    _setting = "function"
    _inputs = ("polygons", "masks", "contours")

    def __init__(
        self,
        function: str | Callable[..., Any],
        takes: str = "polygons",
        resolution: int = 64,
        points: int = 64,
        arguments: dict[str, Any] | None = None,
        frame: str = "centroid",
        batch_size: int = 256,
    ) -> None:
        self.function = function
        self.takes = takes
        self.resolution = resolution
        self.points = points
        self.arguments = arguments
        self.frame = frame
        self.batch_size = batch_size

    def _encode(self, batch: np.ndarray) -> Any:
        return self._code()(batch, **(self.arguments or {}))
