"""The points of a shape that the baselines sample, for figures. Each function gives (n, 2)."""

import numpy as np
import shapely

from xshapebench.baselines._shared.grid import grid_masks, pixel_centres
from xshapebench.baselines._shared.outline import Outline

__all__ = ["boundary_points", "grid_points", "outer_points"]


def outer_points(shape: shapely.Geometry, count: int) -> np.ndarray:
    """ShapeEmbed's: at even steps along the outer contour alone."""
    outline = Outline(np.array([shape]))
    (z,) = outline.at(outline.outer()[:, None], np.arange(count) / count)
    return np.column_stack([z.real, z.imag])


def boundary_points(shape: shapely.Geometry, count: int) -> np.ndarray:
    """ShapeDist's: at even steps along every ring."""
    outline = Outline(np.array([shape]))
    (z,) = outline.at(*outline.spread(count))
    return np.column_stack([z.real, z.imag])


def grid_points(shape: shapely.Geometry, resolution: int) -> np.ndarray:
    """2DPE's and Space2Vec's: those of a grid on [-1, 1]² that lie inside."""
    rows, columns = np.nonzero(grid_masks(np.array([shape]), resolution)[0])
    return pixel_centres(resolution)[np.column_stack([columns, rows])] * [1, -1]
