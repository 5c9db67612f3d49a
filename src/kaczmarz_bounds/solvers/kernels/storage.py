"""This module stores the rows or the columns of A, and does a step's arithmetic on them.

``dot``, ``add`` and ``add_then_dot`` exist in compiled code only. Each selects a dense or a sparse
loop by the type of its first argument, so a kernel is written once for both.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import uintp
from numba.extending import overload
from numpy.typing import NDArray

from ..._util.arrays import Floats, Matrix
from ...systems.problem import squared_row_norms
from .compiling import INLINED_OPTIONS, inlined
from .simd import WIDTH, load, multiply_add, prefetch, repeat, store, total

# A step prefetches data for the step that comes this many later, so every array of indices ends
# with this many spare ones. A shorter distance leaves the memory less time to answer. It must be at
# least 2, since a dense step reads two indices ahead.
LOOKAHEAD = 8

# A dense line of more entries than this (16 KiB) is not prefetched whole, since it would push the
# vector that is being updated out of the cache.
_LONG_LINE = 2048

# Within a dense line, the prefetch runs this many entries ahead. Data that are requested later may
# not arrive in time, and data that are requested sooner occupy the cache for longer.
_PREFETCH_DISTANCE = 256

# A vector of this many entries (4 MiB) is taken not to fit in the cache, so a sparse step
# prefetches the entries that the next one reads. For a shorter vector, that would only add work.
_BEYOND_THE_CACHE = 2**19

# A C-ordered matrix of fewer entries than this (8 MiB) is copied, since aligned lines make steps
# faster. For a larger one, the copy would cost too much memory and time.
_COPY_FOR_ALIGNMENT_BELOW = 2**20

# A transposing copy takes this many entries of each line at a time. More would not stay in the
# cache, and fewer would need more calls to NumPy.
_TRANSPOSED_SLAB = 256

# These indices say which row or column each step uses. They are unsigned, so that compiled code
# does not check them for a sign.
Indices = NDArray[np.uint32]


class DenseLines(NamedTuple):
    """A dense matrix keeps its rows or its columns one after another, in a flat array."""

    values: Floats  # Line i starts at values[i * stride].
    stride: int
    length: int  # This includes any zero padding.
    inverse_norms2: Floats  # Each is 1/‖a‖² for its line a, or 0 for a zero line.


class SparseLines(NamedTuple):
    """A sparse matrix keeps its rows or its columns in the three arrays of the CSR format."""

    values: Floats
    indices: NDArray[np.uint32]
    starts: NDArray[np.uint32]  # SciPy calls this array indptr.
    inverse_norms2: Floats


# Throughout the kernels, a "line" is a row or a column of A. `Lines` holds either all the rows or
# all the columns, so the same code serves row steps and column steps.
Lines = DenseLines | SparseLines


def store_lines(matrix: Matrix, norms2: Floats) -> Lines:
    """Store the rows of ``matrix``, whose squared norms are ``norms2``.

    A CSR matrix or a large C-ordered one is used in place. Any other is copied and padded.
    """
    # A step on a zero line, which only `replay` can ask for, changes nothing.
    usable = norms2 >= np.finfo(float).tiny
    inverse_norms2 = np.divide(1.0, norms2, out=np.zeros_like(norms2), where=usable)
    if not isinstance(matrix, np.ndarray):
        indices, starts = (
            _read_only(part.astype(np.int32, copy=False)).view(np.uint32)
            for part in (matrix.indices, matrix.indptr)
        )
        return SparseLines(_read_only(matrix.data), indices, starts, inverse_norms2)
    count, length = matrix.shape
    if matrix.flags.c_contiguous and matrix.size >= _COPY_FOR_ALIGNMENT_BELOW:
        return DenseLines(_read_only(matrix.reshape(-1)), length, length, inverse_norms2)
    stride = _whole_vectors(length)
    values = _aligned(count * stride)
    values.reshape(count, stride)[:, length:] = 0
    slab = length if matrix.flags.c_contiguous else _TRANSPOSED_SLAB
    for first in range(0, length, slab):
        part = slice(first, min(first + slab, length))
        values.reshape(count, stride)[:, part] = matrix[:, part]
    return DenseLines(_read_only(values), stride, stride, inverse_norms2)


def relax(lines: Lines, relaxation: float) -> Lines:
    """Multiply each 1/‖a‖² by the relaxation, which multiplies every step of a kernel by it."""
    if relaxation == 1:
        return lines
    return lines._replace(inverse_norms2=relaxation * lines.inverse_norms2)


def store_columns(A: Matrix) -> Lines:
    return store_lines(transposed(A), squared_row_norms(A.T))


def transposed(A: Matrix) -> Matrix:
    return A.T if isinstance(A, np.ndarray) else A.T.tocsr()


def padded(vector: Floats) -> Floats:
    """Return an aligned copy, with zeros appended to fill a whole number of SIMD vectors."""
    copy = _aligned(_whole_vectors(len(vector)))
    copy[: len(vector)], copy[len(vector) :] = vector, 0
    return copy


def _whole_vectors(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def _aligned(length: int) -> Floats:
    """Return an uninitialized array that starts at the start of a cache line."""
    buffer = np.empty(length + WIDTH)
    skip = -(buffer.ctypes.data // buffer.itemsize) % WIDTH
    return buffer[skip : skip + length]


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def by_storage(dense: Callable[..., Any], sparse: Callable[..., Any]) -> Callable[..., Any]:
    """Return an operation that compiles to ``dense`` or ``sparse``, as its first argument is."""

    def operation(lines: Lines, *args: Any) -> Any:
        raise TypeError("this operation exists in compiled code only")

    @overload(operation, jit_options=INLINED_OPTIONS, strict=False)
    def select(lines: Any, *args: Any) -> Callable[..., Any]:
        return dense if lines.instance_class is DenseLines else sparse

    return operation


@inlined
def _update_vector(
    a: Floats, line: int, scale: Any, v: Floats, following: int, p: int, s: Any
) -> Any:
    """Update one SIMD vector of v, and add its product with the following line to the sums s."""
    updated = multiply_add(scale, load(a, line + p), load(v, p))
    store(v, p, updated)
    return multiply_add(updated, load(a, following + p), s)


def _dense_add_then_dot(
    lines: DenseLines, chosen: Indices, k: int, scale: float, v: Floats
) -> float:
    a, stride, length = lines.values, lines.stride, lines.length
    line, following, later = chosen[k] * stride, chosen[k + 1] * stride, chosen[k + 2] * stride
    # The later line is prefetched from entry `turn` on. The whole of a long one would push v out
    # of the cache, so until then the prefetch runs just ahead in the following line.
    turn = length - _PREFETCH_DISTANCE if length > _LONG_LINE else 0
    scales = repeat(scale)
    s0 = s1 = repeat(0.0)  # With two sums, no addition waits for the one before.
    p = 0
    for end, ahead in ((turn, following + _PREFETCH_DISTANCE), (length, later - turn)):
        while p + 2 * WIDTH <= end:
            prefetch(a, ahead + p)
            prefetch(a, ahead + p + WIDTH)
            s0 = _update_vector(a, line, scales, v, following, p, s0)
            s1 = _update_vector(a, line, scales, v, following, p + WIDTH, s1)
            p += 2 * WIDTH
    if p + WIDTH <= length:
        prefetch(a, later + p - turn)
        s0 = _update_vector(a, line, scales, v, following, p, s0)
        p += WIDTH
    result = total(s0, s1)
    for q in range(p, length):
        v[q] += scale * a[line + q]
        result += v[q] * a[following + q]
    return result


def _dense_dot(lines: DenseLines, chosen: Indices, k: int, v: Floats) -> float:
    a, length, line = lines.values, lines.length, chosen[k] * lines.stride
    s0 = s1 = repeat(0.0)
    p = 0
    while p + 2 * WIDTH <= length:
        s0 = multiply_add(load(v, p), load(a, line + p), s0)
        s1 = multiply_add(load(v, p + WIDTH), load(a, line + p + WIDTH), s1)
        p += 2 * WIDTH
    if p + WIDTH <= length:
        s0 = multiply_add(load(v, p), load(a, line + p), s0)
        p += WIDTH
    result = total(s0, s1)
    for q in range(p, length):
        result += v[q] * a[line + q]
    return result


def _dense_add(lines: DenseLines, line: int, scale: float, v: Floats) -> None:
    a, first, scales = lines.values, line * lines.stride, repeat(scale)
    whole = lines.length - lines.length % WIDTH
    for p in range(0, whole, WIDTH):
        prefetch(a, first + p + _PREFETCH_DISTANCE)
        store(v, p, multiply_add(scales, load(a, first + p), load(v, p)))
    for q in range(whole, lines.length):
        v[q] += scale * a[first + q]


def _sparse_add(lines: SparseLines, line: int, scale: float, v: Floats) -> None:
    for p in range(lines.starts[line], lines.starts[line + 1]):
        v[lines.indices[p]] += scale * lines.values[p]


def _sparse_dot(lines: SparseLines, chosen: Indices, k: int, v: Floats) -> float:
    line = uintp(chosen[k])
    result = 0.0
    for p in range(lines.starts[line], lines.starts[line + uintp(1)]):
        result += lines.values[p] * v[lines.indices[p]]
    return result


def _sparse_add_then_dot(
    lines: SparseLines, chosen: Indices, k: int, scale: float, v: Floats
) -> float:
    prefetch(lines.starts, chosen[k + LOOKAHEAD])
    prefetch(lines.inverse_norms2, chosen[k + LOOKAHEAD])
    later = lines.starts[chosen[k + LOOKAHEAD // 2]]
    prefetch(lines.values, later)
    prefetch(lines.indices, later)
    line = uintp(chosen[k])
    if len(v) < _BEYOND_THE_CACHE:
        for p in range(lines.starts[line], lines.starts[line + uintp(1)]):
            v[lines.indices[p]] += scale * lines.values[p]
    else:  # Also prefetch the entries of v that the next dot product reads.
        following = uintp(chosen[k + 1])
        ahead, end = uintp(lines.starts[following]), lines.starts[following + uintp(1)]
        for p in range(lines.starts[line], lines.starts[line + uintp(1)]):
            v[lines.indices[p]] += scale * lines.values[p]
            if ahead < end:
                prefetch(v, lines.indices[ahead])
                ahead += uintp(1)
    return dot(lines, chosen, k + 1, v)


# dot(lines, chosen, k, v) is the product of line chosen[k] with v.
dot = by_storage(_dense_dot, _sparse_dot)

# add(lines, line, scale, v) adds scale × that line to v.
add = by_storage(_dense_add, _sparse_add)

# add_then_dot(lines, chosen, k, scale, v) adds scale × line chosen[k] to v, and returns the product
# of line chosen[k + 1] with the new v. Dense storage does both in one pass over v.
add_then_dot = by_storage(_dense_add_then_dot, _sparse_add_then_dot)
