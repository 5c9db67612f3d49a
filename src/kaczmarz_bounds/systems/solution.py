"""This module computes A†b, and sets the size limit for dense factorizations."""

import numpy as np

from .._util.arrays import Floats, Matrix
from .._util.threads import single_threaded_blas
from .validation import TooLargeError

# An SVD needs a dense copy of A, which takes 400 MB at the first limit. Its time grows like
# m·n·min(m, n), which the second limit bounds as well.
MAX_FACTORED_ENTRIES = 50_000_000
MAX_FACTORED_ORDER = 5_000
# More steps would reach A†b for worse-conditioned matrices, but take longer to give up on others.
_LSMR_STEPS = 10_000


def minimum_norm_solution(A: Matrix, b: Floats) -> Floats:
    """Return A†b from LAPACK, or from LSMR if A is too large to factor."""
    with single_threaded_blas():
        if can_factor(A):
            return np.asarray(np.linalg.lstsq(as_factorable(A), b)[0], np.float64)
        from scipy.sparse.linalg import lsmr  # It is slow to import, and rarely needed.

        x, stop, *_ = lsmr(A, b, atol=0, btol=0, conlim=0, maxiter=_LSMR_STEPS)
    if stop >= 6:  # The condition number or the step count passed its limit.
        raise TooLargeError(
            "the error is measured from A†b, which is out of reach: A is past the limit for an "
            f"SVD, and LSMR did not reach working precision in {_LSMR_STEPS:,} steps"
        )
    return x


def can_factor(A: Matrix) -> bool:
    m, n = A.shape
    return m * n <= MAX_FACTORED_ENTRIES and min(m, n) <= MAX_FACTORED_ORDER


def as_factorable(A: Matrix) -> Floats:
    """Return A as a dense array, or raise TooLargeError if it is past the limit for an SVD."""
    if not can_factor(A):
        raise TooLargeError(
            f"A is {A.shape[0]:,}×{A.shape[1]:,}; the limit for its SVD is "
            f"{MAX_FACTORED_ENTRIES:,} entries and min(m, n) ≤ {MAX_FACTORED_ORDER:,}"
        )
    return A if isinstance(A, np.ndarray) else A.toarray()
