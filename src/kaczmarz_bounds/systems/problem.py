"""This module checks a system and a starting point, and scales them away from overflow.

The scaling also guards against underflow. It is by powers of two, which changes no digit of any
result.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats, Matrix
from .methods import Method, find_method
from .validation import as_matrix, as_vector, check_finite, warn_of_misaligned_rows

# Within this range of ‖A‖_F², the matrix is not scaled, and so not copied. A wider range would save
# more copies, but bring products of squared norms nearer to overflow and underflow.
_SAFE_FROBENIUS2 = (1e-30, 1e30)
# After scaling, a smaller b is refused. The squares of its entries would come near to underflow.
_SMALLEST_SCALED_RHS = 1e-100
# A result's largest entry must lie between these powers of two. The upper is float64's limit. The
# lower is 22 bits above the subnormal numbers, so that smaller entries keep their digits too.
_MIN_EXPONENT, _MAX_EXPONENT = -1000, 1024


@dataclass(frozen=True)
class System:
    """A system holds a checked A and b, with the squared norms of A's rows.

    The caller's A is ``A · 2**matrix_exponent``, whereas ``b`` is not scaled.
    """

    A: Matrix
    b: Floats
    row_norms2: Floats
    matrix_exponent: int


@dataclass(frozen=True)
class Problem:
    """A problem is a scaled system together with a method and its starting point.

    The caller's A, b and x are those here times 2 to the power of ``matrix_exponent``,
    ``rhs_exponent`` and ``solution_exponent``. The ``unscale`` methods convert results back.
    """

    method: Method
    A: Matrix
    b: Floats
    row_norms2: Floats
    x0: Floats
    z0: Floats  # This is empty for the methods that have no z.
    matrix_exponent: int
    rhs_exponent: int

    @property
    def solution_exponent(self) -> int:
        return self.rhs_exponent - self.matrix_exponent

    def unscale_solution(self, x: Floats) -> Floats:
        return _unscale(x, self.solution_exponent, "the solution")

    def unscale_squared_error(self, curve: Floats) -> Floats:
        return _unscale(curve, 2 * self.solution_exponent, "the squared error")

    def unscale_squared_residual(self, curve: Floats) -> Floats:
        return _unscale(curve, 2 * self.rhs_exponent, "the squared residual")


def check_system(A: Any, b: Any, *, allow_zero: bool = False) -> System:
    """Check A and b, and scale A if it is huge or tiny. Otherwise a float64 A is not copied."""
    matrix = as_matrix(A)
    rhs = as_vector(b, matrix.shape[0], "b", "rows")
    warn_of_misaligned_rows(A, b)
    row_norms2, exponent = squared_row_norms(matrix), 0
    with np.errstate(over="ignore"):
        safe = _SAFE_FROBENIUS2[0] <= row_norms2.sum() <= _SAFE_FROBENIUS2[1]
    if not safe:  # NaN and infinity land here too.
        check_finite(matrix, "A", A)
        entries = matrix if isinstance(matrix, np.ndarray) else matrix.data
        if not (allow_zero or entries.any()):
            raise ValueError("A has no non-zero entry, so no row or column can be drawn")
        exponent = _exponent(entries)
        entries = np.ldexp(entries, -exponent)
        matrix = entries if isinstance(matrix, np.ndarray) else with_entries(matrix, entries)
        row_norms2 = squared_row_norms(matrix)
    return System(matrix, rhs, row_norms2, exponent)


def pose_problem(system: System, method_name: str, x0: Any = None, z0: Any = None) -> Problem:
    """Add a method and its start. The defaults are x = 0, with z = b for REK and 0 for REGS."""
    method = find_method(method_name)
    m, n = system.A.shape
    x = np.zeros(n) if x0 is None else as_vector(x0, n, "x0", "columns")
    if method.family == "rek":
        z = system.b if z0 is None else as_vector(z0, m, "z0", "rows")
    elif method.family == "regs":
        z = np.zeros(n) if z0 is None else as_vector(z0, n, "z0", "columns")
    elif z0 is None:
        z = np.zeros(0)
    else:
        raise ValueError(f"{method.name} has no vector z, so z0 does not apply")

    # x has the units of b / A, and so has the z of REGS.
    x_shift = system.matrix_exponent
    z_shift = 0 if method.family == "rek" else x_shift
    vectors = ((system.b, 0), (x, x_shift), (z, z_shift))
    exponent = max((_exponent(v) + shift for v, shift in vectors if v.any()), default=0)
    b, x, z = (np.ldexp(v, shift - exponent) for v, shift in vectors)
    if system.b.any() and np.abs(b).max() < _SMALLEST_SCALED_RHS:
        raise ValueError("the start is over 1e100 times larger than b calls for; b would be lost")
    return Problem(method, system.A, b, system.row_norms2, x, z, system.matrix_exponent, exponent)


def squared_row_norms(matrix: Matrix) -> Floats:
    with np.errstate(all="ignore"):  # The caller checks the sum for overflow.
        if isinstance(matrix, np.ndarray):
            if matrix.flags.c_contiguous:
                return np.vecdot(matrix, matrix)
            return np.einsum("ij,ij->i", matrix, matrix)
        return with_entries(matrix, matrix.data**2) @ np.ones(matrix.shape[1])


def with_entries(matrix: Any, entries: Floats) -> Any:
    """Return a compressed sparse matrix with the same pattern and these entries."""
    return type(matrix)((entries, matrix.indices, matrix.indptr), matrix.shape)


def significant_norms(norms2: Floats, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Mark the rows, or the columns, whose squared norms ``norms2`` are above rounding noise.

    The relative threshold is max(m, n)·ε, as for the numerical rank. It applies to the median norm
    and not the largest, so that a few huge rows cannot turn all the others into noise.
    """
    cut = (max(shape) * np.finfo(float).eps) ** 2
    non_zero = norms2 >= np.finfo(float).tiny
    if norms2.min(where=non_zero, initial=np.inf) > cut * norms2.max():
        return non_zero
    return non_zero & (norms2 > cut * np.quantile(norms2[non_zero], 0.5, method="higher"))


def _exponent(values: Floats) -> int:
    """Return the e for which the largest magnitude is in [2**(e - 1), 2**e), or 0 if all are 0."""
    return int(np.frexp(max(values.max(initial=0), -values.min(initial=0)))[1])


def _unscale(values: Floats, exponent: int, name: str) -> Floats:
    """Multiply by 2**exponent, and refuse a result that float64 cannot hold."""
    if values.any() and not _MIN_EXPONENT < _exponent(values) + exponent <= _MAX_EXPONENT:
        decade = round((_exponent(values) + exponent) * np.log10(2))
        raise ValueError(f"{name} is near 1e{decade}, outside the range of float64; rescale b")
    return np.ldexp(values, exponent)
