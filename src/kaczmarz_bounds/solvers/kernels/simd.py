"""Eight float64 values as one SIMD vector, for compiled code.

Explicit vectors fix the order of every sum, whatever the compiler would choose, and avoid the long
scalar remainders of an auto-vectorized loop. LLVM lowers them on any processor: to one register
with AVX-512, and to two with AVX2.
"""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 8  # which is also one cache line

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any, pointee: Any) -> Any:
    """The address of ``args[0].flat[args[1]]`` in a contiguous array."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), pointee.as_pointer())


@intrinsic
def load(_typing: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, _VECTOR), align=8)

    return _lanes(array, types.intp), generate


@intrinsic
def store(_typing: Any, array: Any, offset: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, _VECTOR), align=8)

    return types.none(array, types.intp, _lanes), generate


@intrinsic
def repeat(_typing: Any, value: Any) -> Any:
    """``value`` in every lane."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        vector = _VECTOR(ir.Undefined)
        for lane in range(WIDTH):
            vector = builder.insert_element(vector, args[0], _INT32(lane))
        return vector

    return _lanes(types.float64), generate


@intrinsic
def multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused where the processor can."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        name = f"llvm.fmuladd.v{WIDTH}f64"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, function_type, name), args
        )

    return _lanes(_lanes, _lanes, _lanes), generate


@intrinsic
def maximum(_typing: Any, a: Any, b: Any) -> Any:
    """Lane by lane."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _greater(builder, *args)

    return _lanes(_lanes, _lanes), generate


@intrinsic
def total(_typing: Any, a: Any, b: Any) -> Any:
    """The sum of all lanes of two vectors."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _reduce(builder, builder.fadd(*args), builder.fadd)

    return types.float64(_lanes, _lanes), generate


@intrinsic
def greatest(_typing: Any, a: Any) -> Any:
    """The greatest lane."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _reduce(builder, args[0], partial(_greater, builder))

    return types.float64(_lanes), generate


def _greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _reduce(builder: Any, vector: Any, combine: Any) -> Any:
    while (half := vector.type.count // 2) > 0:
        low, high = (
            builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, half)(list(lanes)))
            for lanes in (range(half), range(half, 2 * half))
        )
        vector = combine(low, high)
    return builder.extract_element(vector, _INT32(0))


@intrinsic
def prefetch(_typing: Any, array: Any, offset: Any) -> Any:
    """Ask for ``array.flat[offset]`` ahead of its use. Any offset is safe."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args, ir.IntType(8))
        function_type = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        for_reading, keep_in_all_caches, is_data = _INT32(0), _INT32(3), _INT32(1)
        builder.call(function, [address, for_reading, keep_in_all_caches, is_data])

    return types.none(array, types.intp), generate
