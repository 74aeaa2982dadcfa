"""A control for the topology task, which sees no shape: two areas and one distance."""

import numpy as np
import shapely

from xshapeenc.contract import Capabilities, ShapeEncoder, Shapes
from xshapeenc.errors import InputError
from xshapeenc.geometry.convert import to_polygons

__all__ = ["SizeDistance"]


class SizeDistance(ShapeEncoder):
    """The areas of a pair and the distance between its centroids, in forms that an MLP can use."""

    @property
    def capabilities(self) -> Capabilities:
        return Capabilities(
            geometry=False,
            pairs="only",
            invariant=("translation", "rotation", "reflection", "vertex_order"),
        )

    @property
    def width(self) -> int:
        return 10

    def transform(self, shapes: Shapes) -> np.ndarray:
        raise InputError("SizeDistance encodes pairs, not single shapes: call transform_pairs")

    def transform_pairs(self, a: Shapes, b: Shapes) -> np.ndarray:
        """Rows (n, 10). With sizes as the roots of areas: both sizes and the distance, their
        logarithms, the ratio of the sizes, and the distance against the sizes.
        """
        a, b = to_polygons(a), to_polygons(b)
        if len(a) != len(b):
            raise InputError(f"a and b must be equally long, not {len(a):,} and {len(b):,}")
        size_a, size_b = np.sqrt(shapely.area(a)), np.sqrt(shapely.area(b))
        distance = shapely.distance(shapely.centroid(a), shapely.centroid(b))
        both = size_a + size_b
        # The floor keeps the logarithm finite for equal shapes.
        lengths = np.column_stack([size_a, size_b, distance + 0.01 * both])
        ratios = [
            np.log(size_b / size_a),
            np.log(np.abs(size_a - size_b) / both + 1e-3),
            np.tanh(distance / both),
            np.tanh(distance / np.maximum(size_a, size_b)),
        ]
        return np.column_stack([lengths, np.log(lengths), *ratios])
