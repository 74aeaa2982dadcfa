"""A vector of `WIDTH` doubles for Numba, with arithmetic, roots, bounds and sums.

Numba's own vectoriser keeps a recurrence's state in memory, where loads and stores set the pace.
This type keeps it in registers. `WIDTH` follows the processor, so it may only be the step of a
loop or the size of a scratch row, and never a number that a code depends on.
"""

import operator
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from xshapeenc.util.jit import inline, vector_width

WIDTH = vector_width()
WIDEST = 16
"""Every `WIDTH` divides this."""

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


@inline
def scratch(rows: int, columns: int) -> np.ndarray:
    """An empty matrix that starts on a cache line: a vector that straddles two costs double."""
    block = np.empty(rows * columns + 8)
    skip = np.intp(-(np.intp(block.ctypes.data) // 8) % 8)
    return block[skip : skip + rows * columns].reshape(rows, columns)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array_type, (row, column) = signature.args[0], args[1:3]
    array = context.make_array(array_type)(context, builder, args[0])
    if config.BOUNDSCHECK:
        rows, columns = cgutils.unpack_tuple(builder, array.shape)
        last = builder.add(column, column.type(WIDTH - 1))
        for index, size, axis in ((row, rows, 0), (column, columns, 1), (last, columns, 1)):
            with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, size)):
                message = f"a vector is out of bounds on axis {axis}"
                context.call_conv.return_user_exc(builder, IndexError, (message,))
    first = cgutils.get_item_pointer(context, builder, array_type, array, [row, column])
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(typing_context: Any, array: Any, row: Any, column: Any) -> Any:
    """``array[row, column : column + WIDTH]`` of a C-contiguous matrix.

    Bounds are checked only under ``NUMBA_BOUNDSCHECK=1``.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8, typ=_VECTOR)

    return _LANES(array, types.intp, types.intp), generate


@intrinsic
def store(typing_context: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """``array[row, column : column + WIDTH] = value``, checked as `load` is."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[3], _address(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, types.intp, _LANES), generate


@inline
def aligned(table: np.ndarray, rows: int) -> np.ndarray:
    """A `scratch` copy of the first `rows` of a table of whole vectors."""
    copy = scratch(rows, table.shape[1])
    for row in range(rows):
        for column in range(0, table.shape[1], WIDTH):
            store(copy, row, column, load(table, row, column))
    return copy


def _vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    blank = ir.Constant(_VECTOR, ir.Undefined)
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(blank, number, _INDEX(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


def _lowering(build: Any) -> Any:
    """Numba's lowering of ``build(builder, *vectors)``, in which a number fills every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return build(builder, *(_vector(context, builder, *pair) for pair in pairs))

    return generate


def _of_one(build: Any, result: Any = _LANES) -> Any:
    return intrinsic(lambda typing_context, x: (result(x), _lowering(build)))


def _of_two(build: Any, result: Any = _LANES) -> Any:
    return intrinsic(lambda typing_context, x, y: (result(x, y), _lowering(build)))


def _define(instruction: str, *operators: Any) -> None:
    generate = _lowering(lambda builder, *x: getattr(builder, instruction)(*x, flags=["contract"]))
    for sign in operators:
        type_callable(sign)(lambda context: lambda x, y: _LANES if _LANES in (x, y) else None)
        for kinds in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
            lower_builtin(sign, *kinds)(generate)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul)
_define("fdiv", operator.truediv)


def _each_lane(name: str) -> Any:
    def build(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [x])

    return build


def _keep(sign: str) -> Any:
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(sign, x, y), x, y)


def _by_halves(combine: Any) -> Any:
    def build(builder: Any, x: Any) -> Any:
        count = WIDTH // 2
        while count:
            picks = ir.VectorType(_INDEX, count)
            halves = (picks(list(range(start, start + count))) for start in (0, count))
            x = combine(builder, *(builder.shuffle_vector(x, x, half) for half in halves))
            count //= 2
        return builder.extract_element(x, _INDEX(0))

    return build


def _all_below(builder: Any, x: Any, y: Any) -> Any:
    failed = builder.bitcast(builder.fcmp_unordered(">=", x, y), ir.IntType(WIDTH))
    return builder.icmp_unsigned("==", failed, failed.type(0))


def _running(builder: Any, x: Any) -> Any:
    # A rotation times zeros and ones, since shifting zeros in is slow on AMD's processors.
    picks, shift = ir.VectorType(_INDEX, WIDTH), 1
    while shift < WIDTH:
        turned = builder.shuffle_vector(x, x, picks([(k - shift) % WIDTH for k in range(WIDTH)]))
        kept = _VECTOR([float(k >= shift) for k in range(WIDTH)])
        x = builder.fadd(x, builder.fmul(turned, kept, flags=["contract"]), flags=["contract"])
        shift *= 2
    return x


def _inverse_root(builder: Any, x: Any) -> Any:
    """Halving the exponent's bits comes within 4%, and each of Halley's steps cubes the error."""
    bits = ir.VectorType(ir.IntType(64), WIDTH)
    halved = builder.lshr(builder.bitcast(x, bits), bits([1] * WIDTH))
    y = builder.bitcast(builder.sub(bits([0x5FE6EB50C7B537A9] * WIDTH), halved), _VECTOR)
    add, times = (partial(f, flags=["contract"]) for f in (builder.fadd, builder.fmul))
    a, b, c = (_VECTOR([factor] * WIDTH) for factor in (3 / 8, -10 / 8, 15 / 8))
    for _ in range(2):
        near_one = times(times(x, y), y)
        y = times(y, add(times(add(times(near_one, a), b), near_one), c))
    return y


splat = _of_one(lambda builder, x: x)
"""One number in every lane."""
root, absolute = _of_one(_each_lane("sqrt")), _of_one(_each_lane("fabs"))
inverse_root = _of_one(_inverse_root)
"""1 / root(x) to 1e-11 for x above 1e-300, without the divider, which is the slowest unit."""
running = _of_one(_running)
"""The sum of each lane and those before it."""
larger, smaller = _of_two(_keep(">")), _of_two(_keep("<"))
"""In each lane; the second is taken where either is NaN."""
total = _of_one(_by_halves(ir.IRBuilder.fadd), types.float64)
highest = _of_one(_by_halves(_keep(">")), types.float64)
all_below = _of_two(_all_below, types.boolean)
"""Whether the first is less than the second in every lane, which NaN is not."""
