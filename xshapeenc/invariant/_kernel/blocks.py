"""Kernels that turn descriptors into the blocks of a code."""

import numpy as np

from xshapeenc.util.jit import jit


@jit
def scaled(rows: np.ndarray, norm: float, floor: float) -> np.ndarray:
    """`rows` (n, k) at the length `norm`; less for those that were not far longer than `floor`."""
    out = np.empty_like(rows)
    for i in range(len(rows)):
        source, target = rows[i], out[i]
        a = b = c = d = 0.0
        for k in range(0, len(source) - 3, 4):  # four sums, so that none waits for another
            a, b = a + source[k] ** 2, b + source[k + 1] ** 2
            c, d = c + source[k + 2] ** 2, d + source[k + 3] ** 2
        for k in range(len(source) // 4 * 4, len(source)):
            a += source[k] ** 2
        gain = norm / max(np.sqrt(a + b + c + d + floor * floor), 1e-12)
        for k in range(len(source)):
            target[k] = gain * source[k]
    return out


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
