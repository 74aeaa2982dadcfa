"""The shapes that are timed, and the exact values that accuracy is measured against."""

from pathlib import Path

import numpy as np
import shapely
from scipy.special import eval_jacobi

from xshapeenc.geometry.convert import rasterize, unit_polygons
from xshapeenc.io.reading import read_shapes
from xshapeenc.method.basis import indices

__all__ = ["buildings", "by_area_quadrature", "cell_image", "stars"]


def stars(count: int, vertices: int, seed: int = 0) -> list[shapely.Polygon]:
    """Generated polygons in the unit disk, with smooth lobes where they have vertices enough."""
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(vertices) + rng.uniform(0, 0.5, (count, vertices))) / vertices
    lobes = sum(np.cos(k * angles + rng.uniform(0, 7, (count, 1))) / k for k in (2, 3, 5, 8))
    z = (0.68 + 0.25 * lobes) * np.exp(1j * angles)
    return list(shapely.polygons(np.stack([z.real, z.imag], axis=-1)))


def buildings(data_root: Path) -> tuple[str, list[shapely.Geometry]]:
    """New York's buildings in metres, or generated polygons under their own name."""
    for path in sorted(data_root.glob("osm/newyork.*")):
        return "New York buildings", list(read_shapes(path))
    return "generated 9-gons (New York not found)", stars(18_000, 9)


def by_area_quadrature(polygon: shapely.Geometry, order: int) -> np.ndarray:
    """Moments (M,) by exact Gauss rules on triangles and SciPy's Jacobi polynomials.

    It has nothing in common with the kernel, and is far too slow for anything but a check.
    """
    nodes, weights = np.polynomial.legendre.leggauss(order // 2 + 2)
    u, v = (grid.ravel() for grid in np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2))
    weights = np.outer(weights, weights).ravel() / 2 * u
    n, m = (index[:, None] for index in indices(order))
    total = np.zeros(len(n), complex)
    for triangle in shapely.constrained_delaunay_triangles(polygon).geoms:
        a, b, c = shapely.get_coordinates(triangle)[:3] @ [1, 1j]
        z = a + u * (b - a + v * (c - b))
        basis = eval_jacobi((n - m) // 2, 0, m, 2 * np.abs(z) ** 2 - 1) * z.conj() ** m
        total += basis @ weights * triangle.area
    return total * np.sqrt((n[:, 0] + 1) / np.pi)


def cell_image(side: int = 2048, cell: int = 64) -> np.ndarray:
    """A label image (side, side) of int32, with one generated cell in each square of a grid."""
    across = side // cell
    masks = rasterize(unit_polygons(stars(across**2, 48)), cell)
    tiles = masks * np.arange(1, across**2 + 1, dtype=np.int32)[:, None, None]
    return tiles.reshape(across, across, cell, cell).swapaxes(1, 2).reshape(side, side)
