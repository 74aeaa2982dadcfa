"""A control: the same code for every shape, so a task's network must do without it."""

import numpy as np

from xshapeenc.contract import Capabilities, ShapeEncoder, Shapes
from xshapeenc.geometry.convert import to_polygons
from xshapeenc.limits import MAX_LENGTH
from xshapeenc.util.checks import check_count

__all__ = ["Blind"]


class Blind(ShapeEncoder):
    """`length` ones, whatever the shape."""

    def __init__(self, length: int = 512) -> None:
        self.length = length

    @property
    def capabilities(self) -> Capabilities:
        """It tells nothing apart."""
        return Capabilities(
            geometry=False,
            invariant=("translation", "scale", "rotation", "reflection", "vertex_order"),
        )

    def transform(self, shapes: Shapes) -> np.ndarray:
        """Ones (n, `length`). Bad shapes are refused, as by any encoder."""
        length = check_count("length", self.length, 1, MAX_LENGTH)
        return np.ones((len(to_polygons(shapes)), length))
