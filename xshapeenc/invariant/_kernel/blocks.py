"""Kernels that turn descriptors into the blocks of a code."""

import numpy as np

from xshapeenc.method._kernel.lanes import WIDTH, load, splat, total
from xshapeenc.util.jit import jit


def scaled(rows: np.ndarray, norm: float, floor: float) -> np.ndarray:
    """`rows` (n, k) at the length `norm`; less for those that were not far longer than `floor`."""
    out = np.empty(rows.shape)
    put_scaled(np.ascontiguousarray(rows), norm, floor, out, 0)
    return out


@jit
def put_scaled(rows: np.ndarray, norm: float, floor: float, out: np.ndarray, start: int) -> None:
    """Write the `scaled` rows to `out`, from the column `start`."""
    for i in range(len(rows)):
        source, target = rows[i], out[i, start:]
        lanes, whole = splat(0.0), len(source) - len(source) % WIDTH
        for k in range(0, whole, WIDTH):
            lanes += load(rows, i, k) * load(rows, i, k)
        squares = total(lanes) + floor * floor
        for value in source[whole:]:
            squares += value * value
        gain = norm / max(np.sqrt(squares), 1e-12)
        for k in range(len(source)):
            target[k] = gain * source[k]


@jit
def put_weighted(
    rows: np.ndarray, factor: float, origin: np.ndarray, out: np.ndarray, start: int
) -> None:
    """Write `factor` · `rows` (n, k) to `out` from the column `start`, less those of `origin`."""
    own = origin[start:]
    for i in range(len(rows)):
        source, target = rows[i], out[i, start:]
        for k in range(len(source)):
            target[k] = factor * source[k] - own[k]


@jit
def pool_parts(values: np.ndarray, owners: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """Each shape's mean (n, k) of its parts' `values` (R, k), weighted by their areas."""
    out, totals = np.zeros((owners[-1] + 1, values.shape[1])), np.zeros(owners[-1] + 1)
    for r in range(len(values)):
        totals[owners[r]] += areas[r]
    for r in range(len(values)):
        share, target, source = areas[r] / totals[owners[r]], out[owners[r]], values[r]
        for c in range(len(source)):
            target[c] += share * source[c]
    return out


@jit
def weighted_magnitudes(z: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """The magnitudes (n, M) of the first real pairs of `z`, times `gains` (M,)."""
    out = np.empty((len(z), len(gains)))
    for i in range(len(z)):
        row, target = z[i], out[i]
        for c in range(len(gains)):
            target[c] = np.sqrt(row[2 * c] ** 2 + row[2 * c + 1] ** 2) * gains[c]
    return out
