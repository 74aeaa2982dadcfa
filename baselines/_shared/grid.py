"""The grid points that lie inside a shape, and the mean of plane waves over them."""

import numpy as np
import shapely

from xshapeenc.geometry.convert import rasterize
from xshapeenc.util.jit import jit

MAX_RESOLUTION = 2048


def pixel_centres(resolution: int) -> np.ndarray:
    """The x of each column of a grid on [-1, 1]². The y of each row is its negative."""
    return (2 * np.arange(resolution) + 1) / resolution - 1


def grid_masks(polygons: np.ndarray, resolution: int) -> np.ndarray:
    """Masks (n, resolution, resolution). A shape that misses every pixel centre gets one pixel."""
    masks = rasterize(polygons, resolution)
    missed = np.flatnonzero(~masks.any(axis=(1, 2)))
    xy = shapely.get_coordinates(shapely.point_on_surface(polygons[missed]))
    column, row = ((xy * [1, -1] + 1) * resolution / 2).astype(int).clip(0, resolution - 1).T
    masks[missed, row, column] = True
    return masks


def pooled_waves(masks: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """The mean of sin(k·p) and cos(k·p) over each mask's points p: (n, 2 * K), interleaved.

    `waves` (K, 2) holds the vectors k, in radians for each unit of length.
    """
    x = pixel_centres(masks.shape[1])[:, None]
    across = np.cumsum(np.exp(1j * x * waves[:, 0]), axis=0)
    across = np.vstack([np.zeros(len(waves)), across])
    runs = np.flatnonzero(np.diff(masks, prepend=False, append=False)).reshape(-1, 2)
    means = _pool(runs, len(masks), across, np.exp(-1j * x * waves[:, 1]))
    return np.stack([means.imag, means.real], axis=2).reshape(len(masks), -1)


@jit
def _pool(runs: np.ndarray, shapes: int, across: np.ndarray, down: np.ndarray) -> np.ndarray:
    """A wave is a product of a row's and a column's factor, so a run of pixels costs one step."""
    size, count = down.shape
    sums, pixels = np.zeros((shapes, count), np.complex128), np.zeros((shapes, 1))
    for i in range(len(runs)):
        line, begin = divmod(runs[i, 0], size + 1)
        shape, row = divmod(line, size)
        length = runs[i, 1] - runs[i, 0]
        pixels[shape, 0] += length
        total, left, right, factor = sums[shape], across[begin], across[begin + length], down[row]
        for k in range(count):
            total[k] += (right[k] - left[k]) * factor[k]
    return sums / pixels
