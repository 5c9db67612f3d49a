"""These functions check a caller's arguments and convert them, without changing the originals.

Invalid input raises ValueError, and input past a size limit raises `TooLargeError`.
"""

import sys
import warnings
from itertools import takewhile
from math import prod
from numbers import Real
from traceback import walk_stack
from typing import Any

import numpy as np
import scipy  # It loads the slow scipy.sparse on first use, which a dense job never reaches.
from numpy.typing import NDArray

from .._util.arrays import Floats, Integers, Matrix

# These limits refuse a size before it is allocated. Higher ones would admit larger problems, but
# let a mistaken size use up the memory. At the limits, a vector takes 0.8 GB, a matrix's entries
# take 8 GB, and recorded curves take 2 GB. The indices of a sparse matrix fit in int32.
MAX_DIMENSION = 10**8
MAX_DENSE_ENTRIES = 10**9
MAX_STORED_ENTRIES = 10**9
MAX_RECORDED_VALUES = 250_000_000
# This is the largest power of ten that fits in int64.
MAX_COUNT = 10**18


class TooLargeError(ValueError):
    """This error is raised when a problem is past a limit on its size or on the work that it needs.

    The message says which limit was passed. It is a subclass of `ValueError`, so catch it first to
    tell a problem that is too large from one that is invalid.
    """


def check_shape(shape: tuple[int, ...], name: str, stored: int | None = None) -> None:
    """Refuse an empty or oversized shape. ``stored`` counts a sparse matrix's entries."""
    size = "×".join(f"{length:,}" for length in shape)
    if min(shape) < 1:
        raise ValueError(f"{name} is empty: its shape is {size}")
    if max(shape) > MAX_DIMENSION:
        raise TooLargeError(f"{name} is {size}; the limit is {MAX_DIMENSION:,} rows or columns")
    if stored is None and prod(map(int, shape)) > MAX_DENSE_ENTRIES:
        raise TooLargeError(
            f"{name} is {size}; the limit for a dense matrix is {MAX_DENSE_ENTRIES:,} entries"
        )
    if stored is not None and stored > MAX_STORED_ENTRIES:
        raise TooLargeError(f"{name} has {stored:,} entries; the limit is {MAX_STORED_ENTRIES:,}")


def as_matrix(value: Any, name: str = "A") -> Matrix:
    """Return a float64 array, or CSR without duplicates, in the caller's memory if possible.

    Finiteness is left to ``check_finite``, so that a caller can save that pass over the data.
    """
    if _is_sparse(value):
        return _as_csr(value, name)
    if hasattr(value, "matvec") and not hasattr(value, "__array__"):
        raise ValueError(
            f"{name} is a LinearOperator, which gives only products, but these methods need the "
            "entries of its rows and columns. Pass an array or a sparse matrix, or use "
            "scipy.sparse.linalg.lsqr"
        )
    matrix = as_real_array(value, name)
    if matrix.ndim != 2:
        raise ValueError(f"{name} must be a matrix with two dimensions, not shape {matrix.shape}")
    check_shape(matrix.shape, name)
    return _as_float64(matrix)


def as_vector(value: Any, length: int, name: str, counted: str) -> Floats:
    """Return a finite float64 copy with ``length`` entries.

    ``counted`` is "rows" or "columns", and tells the error message which of A's sizes that is.
    """
    vector = value if _is_sparse(value) else as_real_array(value, name)
    shape = vector.shape
    if len(shape) not in (1, 2):
        raise ValueError(f"{name} must be a vector, not shape {shape}")
    if len(shape) == 2 and min(shape) > 1:
        reason = ": several right-hand sides are not supported" if name == "b" else ""
        raise ValueError(f"{name} must be a single vector, not shape {shape}{reason}")
    if prod(shape) != length:
        raise ValueError(f"{name} has {prod(shape)} entries, but A has {length} {counted}")
    if _is_sparse(vector):
        vector = _as_csr(vector.reshape((1, length)), name).toarray()
    vector = _as_float64(vector).reshape(length).copy()
    check_finite(vector, name, value)
    return vector


def as_real_array(value: Any, name: str) -> NDArray[Any]:
    """Return the value as an array of booleans, integers or floats."""
    # This shortcut matters because each step of an Algorithm comes here.
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    if value is None:
        raise ValueError(f"{name} is missing (None)")
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill or remove them")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not rectangular: its rows differ in length") from error
    if array.dtype == object and all(isinstance(entry, Real) for entry in array.flat):
        try:
            return array.astype(np.float64)
        except OverflowError as error:
            raise ValueError(f"{name} holds a number too large for float64") from error
    if array.dtype.kind not in "biufc" and array.size and (names := _column_names(value, array)):
        table = array.reshape(len(array), -1)
        unreal = (place for place, entry in np.ndenumerate(table) if not isinstance(entry, Real))
        row, column = next(unreal, (0, 0))  # NumPy's time spans pass for real numbers.
        raise ValueError(
            f"the column {names[column]!r} of {name} holds {table[row, column]!r:.40} in row {row} "
            "(counting from 0), which is not a real number. Fill in or drop missing values, and "
            "turn text or dates into numbers"
        )
    _check_real(array.dtype, name)
    return array


def check_finite(array: Matrix, name: str, given: Any = None) -> None:
    """Refuse NaN and infinity, and name the first such entry. ``given`` may name the columns."""
    if np.isfinite(array if isinstance(array, np.ndarray) else array.data).all():
        return
    if isinstance(array, np.ndarray):
        place = tuple(np.argwhere(~np.isfinite(array))[0])
    else:
        entries = array.tocoo()
        first = np.argmin(np.isfinite(entries.data))
        place = (entries.row[first], entries.col[first])
    kind = "NaN" if np.isnan(array[place]) else "infinite"
    where = ", ".join(map(str, place))
    names = _column_names(given, array)
    column = f", in the column {names[place[1] if array.ndim == 2 else 0]!r}" if names else ""
    raise ValueError(
        f"{name}[{where}] is {kind} (counting from 0){column}; every entry must be finite"
    )


def warn_of_misaligned_rows(A: Any, b: Any) -> None:
    """Warn if pandas, which matches rows by label, would pair those of A and b otherwise."""
    if not all(hasattr(each, "iloc") for each in (A, b)):
        return
    of_A, of_b = A.index, b.index
    if len(of_A) != len(of_b) or of_A.equals(of_b):
        return
    labels = set(of_A)
    for row, (in_A, in_b) in enumerate(zip(of_A, of_b, strict=True)):
        if in_b in labels and len({in_A, in_b}) == 2:  # `!=` has no truth value for pandas' NA.
            warnings.warn(
                f"the rows of A and b are matched by position, although their indexes differ: row "
                f"{row} (counting from 0) is {in_A!r} in A and {in_b!r} in b. To match them by "
                "label, pass b.loc[A.index]; if the positions are right, pass b.to_numpy()",
                stacklevel=_callers_stack_level(),
            )
            return


def as_count(value: Any, name: str, minimum: int = 0) -> int:
    """Return a whole number of at least ``minimum``. A float such as 1e6 is accepted."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if number and value > MAX_COUNT:
        raise ValueError(f"{name} must be a whole number, and {value!r} is too large to count")
    if not (number and minimum <= value and value == int(value)):
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    return int(value)


def as_tolerance(value: Any, name: str) -> float:
    """Return the value as a float, which must be finite and not negative."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise ValueError(f"{name} must be a finite number of at least 0, not {value!r}")
    return float(value)


def as_generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise ValueError(f"rng={rng!r} is not a seed or a generator: {error}") from error


def recorded_points(iterations: Any, every: Any, curves: int = 1) -> Integers:
    """Return k = 0, every, 2·every, … and the last iteration.

    Raise TooLargeError if ``curves`` curves of that length would hold too many values.
    """
    iterations, every = as_count(iterations, "iterations"), as_count(every, "every", 1)
    values = (iterations // every + 1) * curves
    if values > MAX_RECORDED_VALUES:
        raise TooLargeError(
            f"the result would hold {values:,} values; the limit is {MAX_RECORDED_VALUES:,}. "
            "Record less often, with a larger `every`"
        )
    return np.append(np.arange(0, iterations, every, dtype=np.int64), iterations)


def _column_names(value: Any, array: Matrix) -> list[Any]:
    """Return the names of the DataFrame or Series that became this array, or an empty list."""
    width = array.shape[1] if array.ndim == 2 else 1
    names = list(value.columns) if hasattr(value, "columns") else [getattr(value, "name", None)]
    return names if array.ndim and len(names) == width and names[0] is not None else []


def _callers_stack_level() -> int:
    """Return the ``stacklevel`` that points a warning at the first frame outside this package."""
    package = __name__.partition(".")[0]
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe(1)))
    return 1 + sum(1 for _ in takewhile(lambda name: name.startswith(f"{package}."), modules))


def _is_sparse(value: Any) -> bool:
    return not isinstance(value, np.ndarray) and scipy.sparse.issparse(value)


def _check_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind == "c":
        raise ValueError(f"{name} is complex; only real systems are supported")
    if dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not data of type {dtype}")


def _as_float64(array: NDArray[Any]) -> Floats:
    with np.errstate(over="ignore"):  # An overflow becomes infinity, which check_finite reports.
        return np.require(array, np.float64, ["ALIGNED"])


def _as_csr(value: Any, name: str) -> "scipy.sparse.csr_array":
    if value.ndim != 2:
        raise ValueError(f"{name} must be a matrix with two dimensions, not shape {value.shape}")
    _check_real(value.dtype, name)
    check_shape(value.shape, name, stored=value.nnz)
    # Wrap the caller's arrays in new containers, because SciPy's own conversions may sum duplicates
    # in place, and in the original type, where int8 overflows.
    try:
        if value.format in ("csr", "csc", "bsr"):
            parts = (_as_float64(value.data), value.indices, value.indptr)
            compressed = type(value)(parts, shape=value.shape)
            compressed.check_format(full_check=True)  # The kernels do not check indices.
            matrix = scipy.sparse.csr_array(compressed)
        else:
            entries = value.tocoo(copy=False)
            matrix = scipy.sparse.csr_array(
                (_as_float64(entries.data), entries.coords), value.shape
            )
    except ValueError as error:
        raise ValueError(f"{name} is a malformed sparse matrix: {error}") from error
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix
