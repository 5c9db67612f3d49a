"""Recognize data that have been rounded to float32.

The values are judged and not their type, which a file reader or a DataFrame may have widened.
"""

from math import gcd

import numpy as np
from numpy.typing import NDArray

from ..systems.checking import Floats, Matrix

_FLOAT32_DIGITS = 24  # binary, as below
_SHORT_DIGITS = 12  # a number such as 0.25 that needs no more is taken to be exact


def has_float32_column(A: Matrix) -> bool:
    """Whether float32 holds every entry of some column, and seems to have rounded some of them."""
    values = A if isinstance(A, np.ndarray) else A.data

    def in_each_column(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        if isinstance(A, np.ndarray):
            return np.asarray(marked.any(axis=0))
        return np.bincount(A.indices[marked], minlength=A.shape[1]) > 0

    fits = ~in_each_column(_needs_over(_FLOAT32_DIGITS, values))
    if not fits.any():
        return False
    if (fits & in_each_column(_needs_over(_SHORT_DIGITS, values) & (values % 1 != 0))).any():
        return True
    large = np.flatnonzero(fits & in_each_column(np.abs(values) > 2**_FLOAT32_DIGITS))
    columns = (A[:, j] if isinstance(A, np.ndarray) else A[:, [j]].data for j in large)
    return any(map(_seems_rounded, columns))


def _needs_over(digits: int, values: Floats) -> NDArray[np.bool_]:
    """Which values use more than so many of float64's 53 binary digits."""
    return np.asarray(values.view(np.uint64) & (2 ** (53 - digits) - 1) != 0)


def _seems_rounded(whole_numbers: Floats) -> bool:
    """Rounding leaves them on a grid whose step is a power of two.

    Exact ones that fit, such as timestamps at midnight or round thousands, have another step.
    """
    first, *others = map(int, np.unique(whole_numbers))
    step = gcd(*(other - first for other in others))
    return step.bit_count() == 1 and bool(_needs_over(_SHORT_DIGITS, whole_numbers).any())
