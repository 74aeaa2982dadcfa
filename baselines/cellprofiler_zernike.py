"""The 30 Zernike shape features of CellProfiler's MeasureObjectSizeShape."""

import numpy as np

from xshapebench.baselines._shared.measured import Measurements
from xshapeenc.contract import Shapes
from xshapeenc.method.basis import indices
from xshapeenc.method.moments import moments

__all__ = ["CellProfilerZernike"]

_ORDER = 9
_N, _M = indices(_ORDER)


class CellProfilerZernike(Measurements):
    """|∬ R(n, m) exp(imθ) dA| over the shape, for n ≤ 9, divided by the area of the disk.

    The disk is the shape's smallest enclosing circle, so ``Zernike_0_0`` is the share of it that
    the shape covers. CellProfiler sums over pixels; here the integral is exact.

    Parameters
    ----------
    standardise
        Give each column mean 0 and variance 1 over the shapes that `fit` saw.
    """

    names = tuple(f"Zernike_{n}_{m}" for n, m in zip(_N, _M, strict=True))
    _invariant = ("translation", "scale", "rotation", "reflection", "vertex_order")

    def _measure(self, shapes: Shapes) -> np.ndarray:
        return np.abs(moments(shapes, _ORDER, frame="circle")) / np.sqrt(np.pi * (_N + 1))
