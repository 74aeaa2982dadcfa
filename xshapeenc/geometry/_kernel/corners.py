"""The corners of masks.

A mask is constant on each pixel's square, so it is a weighted sum of quadrants. The weights, its
mixed second differences, vanish except where its outline turns or its level bends.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from xshapeenc.util.jit import inline, jit

_BLOCK = 64


@intrinsic
def _unequal(typing_context: Any, pixels: Any, first: Any, second: Any) -> Any:
    """Bit k is ``pixels[first + k] != pixels[second + k]``, for one block; unchecked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(pixels)(context, builder, args[0]).data
        block = ir.VectorType(context.get_data_type(pixels.dtype), _BLOCK)
        starts = (builder.bitcast(builder.gep(data, [at]), block.as_pointer()) for at in args[1:])
        a, b = (builder.load(start, align=1, typ=block) for start in starts)
        real = isinstance(pixels.dtype, types.Float)
        bits = (builder.fcmp_unordered if real else builder.icmp_unsigned)("!=", a, b)
        return builder.bitcast(bits, ir.IntType(_BLOCK))

    return types.int64(pixels, types.intp, types.intp), generate


@intrinsic
def _lowest_bit(typing_context: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, b, __, args: b.cttz(args[0], ir.IntType(1)(0))


@inline
def _candidates(pixels: np.ndarray, at: int, width: int) -> int:
    """Which of a block's grid points have both a change across and a change down around them."""
    up = at - width
    across = _unequal(pixels, at, at - 1) | _unequal(pixels, up, up - 1)
    return across & (_unequal(pixels, at, up) | _unequal(pixels, at - 1, up - 1))


@jit
def find_corners(pixels: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, ...]:
    """Corners of masks that lie end to end in `pixels`, with `sizes` (n, 2) rows and columns.

    Returns points (P, 2) in pixels from the bottom left, weights (P,), spans (n, 2), and
    summaries (n, 4): the centroid, and the lowest and highest level (NaN if one is not finite).
    """
    room = 0
    for i in range(len(sizes)):
        room += (sizes[i, 0] + 1) * (sizes[i, 1] + 1)
    points, weights = np.empty(2 * room), np.empty(room)  # pages that stay untouched cost nothing
    spans, summaries = np.empty((len(sizes), 2), np.int64), np.empty((len(sizes), 4))
    count = cursor = 0
    for i in range(len(sizes)):
        height, width = sizes[i, 0], sizes[i, 1]
        spans[i, 0], low, high = count, 0.0, 0.0
        for row in range(height + 1):
            line, has_above, has_below = cursor + row * width, row > 0, row < height
            for block in range(0, width + 1, _BLOCK):
                bits = -1  # points on the image's border, where blocks wrap, are always tried
                if row > 1 and has_below and line + block + _BLOCK <= len(pixels):
                    bits = _candidates(pixels, line + block, width) | (block == 0)
                if width - block < _BLOCK:
                    last = 1 << (width - block)
                    bits = bits & (last - 1) | last
                while bits:
                    j = block + _lowest_bit(bits)
                    bits &= bits - 1
                    at, left, right = line + j, j > 0, j < width
                    a = np.float64(pixels[np.uintp(at - width - 1)]) if has_above and left else 0.0
                    b = np.float64(pixels[np.uintp(at - width)]) if has_above and right else 0.0
                    c = np.float64(pixels[np.uintp(at - 1)]) if has_below and left else 0.0
                    d = np.float64(pixels[np.uintp(at)]) if has_below and right else 0.0
                    low, high = min(low, d), max(high, d)  # each level first appears as some d
                    weight = (b - a) - (d - c)
                    if weight != 0:
                        weights[count] = weight
                        points[2 * count], points[2 * count + 1] = j, height - row
                        count += 1
        cursor += height * width
        spans[i, 1] = count
        first = spans[i, 0]
        ox, oy = (points[2 * first], points[2 * first + 1]) if count > first else (0.0, 0.0)
        mass = sum_x = sum_y = 0.0
        for p in range(first, count):
            x, y = points[2 * p] - ox, points[2 * p + 1] - oy
            quadrant = weights[p] * x * y
            mass += quadrant
            sum_x += quadrant * x
            sum_y += quadrant * y
        summaries[i, 0], summaries[i, 1] = ox + sum_x / (2 * mass), oy + sum_y / (2 * mass)
        summaries[i, 2], summaries[i, 3] = low, high if np.isfinite(mass) else np.nan
    return points[: 2 * count].reshape(count, 2), weights[:count], spans, summaries
