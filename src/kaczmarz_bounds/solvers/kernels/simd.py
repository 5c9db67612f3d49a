"""These intrinsics let compiled code work on eight float64 values at once, as one SIMD vector.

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

# Eight values fill an AVX-512 register, and a cache line of 64 bytes. Another width would change
# the order of the sums, and so the last bits of every result.
WIDTH = 8

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)


class _VectorType(types.Type):
    """Numba knows a SIMD vector by this type."""

    pass


_vector = _VectorType("SimdVector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    """This model tells Numba to hold a SIMD vector in LLVM's own vector type."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


@intrinsic
def load(_typing: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, _VECTOR), align=8)

    return _vector(array, types.intp), generate


@intrinsic
def store(_typing: Any, array: Any, offset: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, _VECTOR), align=8)

    return types.none(array, types.intp, _vector), generate


@intrinsic
def repeat(_typing: Any, value: Any) -> Any:
    """Return a vector whose elements all equal ``value``."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        vector = _VECTOR(ir.Undefined)
        for position in range(WIDTH):
            vector = builder.insert_element(vector, args[0], _INT32(position))
        return vector

    return _vector(types.float64), generate


@intrinsic
def multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a·b + c, with a single rounding if the processor has a fused instruction."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        name = f"llvm.fmuladd.v{WIDTH}f64"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, function_type, name), args
        )

    return _vector(_vector, _vector, _vector), generate


@intrinsic
def maximum(_typing: Any, a: Any, b: Any) -> Any:
    """Return the elementwise maximum of two vectors."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _greater(builder, *args)

    return _vector(_vector, _vector), generate


@intrinsic
def total(_typing: Any, a: Any, b: Any) -> Any:
    """Return the sum of all elements of two vectors."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _reduce(builder, builder.fadd(*args), builder.fadd)

    return types.float64(_vector, _vector), generate


@intrinsic
def greatest(_typing: Any, a: Any) -> Any:
    """Return the greatest element of a vector."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _reduce(builder, args[0], partial(_greater, builder))

    return types.float64(_vector), generate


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


def _address(context: Any, builder: Any, signature: Any, args: Any, pointee: Any) -> Any:
    """Return the address of ``args[0].flat[args[1]]`` in a contiguous array."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), pointee.as_pointer())


def _greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _reduce(builder: Any, vector: Any, combine: Any) -> Any:
    """Combine the vector's two halves repeatedly, until one element remains."""
    while (half := vector.type.count // 2) > 0:
        low, high = (
            builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, half)(list(positions)))
            for positions in (range(half), range(half, 2 * half))
        )
        vector = combine(low, high)
    return builder.extract_element(vector, _INT32(0))
