"""Division, roots, bounds and sums for the vectors of `lanes`."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from xshapeenc.method._kernel.lanes import _LANES, _VECTOR, WIDTH, _broadcast, _define

_define("fdiv", operator.truediv)


def _each_lane(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, args)

    return intrinsic(lambda typing_context, x: (_LANES(_LANES), generate))


root, absolute = _each_lane("sqrt"), _each_lane("fabs")


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@intrinsic
def larger(typing_context: Any, left: Any, right: Any) -> Any:
    """The larger in each lane; `right` may be a number, and is taken where `left` is NaN."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _larger(builder, *(_broadcast(builder, arg) for arg in args))

    return _LANES(_LANES, right if right == _LANES else types.float64), generate


def _by_halves(combine: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, count = args[0], WIDTH // 2
        while count:
            picks = ir.VectorType(ir.IntType(32), count)
            halves = (picks(list(range(start, start + count))) for start in (0, count))
            value = combine(builder, *(builder.shuffle_vector(value, value, h) for h in halves))
            count //= 2
        return builder.extract_element(value, ir.IntType(32)(0))

    return intrinsic(lambda typing_context, x: (types.float64(_LANES), generate))


total, highest = _by_halves(ir.IRBuilder.fadd), _by_halves(_larger)
