"""This module sets the rank cut of regs-cg, and finds out when the cut may have misjudged A.

Columns count as dependent if they have a singular value below the cut. All singular values here are
those of A with its columns scaled to norm 1.
"""

from math import gcd

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats, Matrix
from ..messages import dropped_singular_value_caveat, kept_singular_value_caveat
from ..stopping import norm

# A smaller singular value is taken for the rounding of a zero one. This is 4,500ε, since centring a
# column magnifies its rounding by its mean over its spread. A higher cut would allow for more of
# that, but would drop more real slopes: timestamps that span a second have about 1e-10.
RANK_CUT = 1e-12

# A singular value is in doubt within this factor above the cut, or above the rounding that centring
# has left. A factor over 600 would put in doubt NIST's Filip regression, which has full rank and a
# singular value of 6e-10.
_MARGIN = 100

# This is the same cut for data that were stored in float32, which has 29 bits fewer than float64.
_FLOAT32_CUT = RANK_CUT * 2**29

# A column has been centred if its mean is below this share of its root mean square. A sample of m
# values with expectation 0 passes for centred with a chance of about √m times this.
_CENTRED_SHARE = 1e-6

# Columns are clearly uncentred above this share. A sample with expectation 0 has a share of about
# 1/√m, so it stays below this once it has a few dozen rows.
_UNCENTRED_SHARE = 0.3

# A float32 has this many significant bits.
_FLOAT32_DIGITS = 24

# A number that needs at most this many bits, such as 0.25, is taken to be exact. A lower limit
# would put more exact data in doubt, and a higher one would overlook more rounded data.
_SHORT_DIGITS = 12


def rank_caveat(A: Matrix, norms: Floats, smallest_kept: float, dropped: Floats | None) -> str:
    """Say why the cut may have misjudged the rank of A, or return an empty string.

    ``norms`` are those of the columns. ``smallest_kept`` is the smallest singular value that the
    sweeps used, and ``dropped`` a direction below the cut that would have improved the fit.
    """
    if rounding := _possible_rounding(A, norms, smallest_kept):
        return kept_singular_value_caveat(smallest_kept, rounding)
    # In uncentred columns, rounding is too small to explain a gain along that direction.
    if dropped is not None:
        along_ones = norm(_parts_along_ones(A) * dropped)
        if along_ones > _UNCENTRED_SHARE * norm(norms * dropped):
            return dropped_singular_value_caveat(RANK_CUT)
    return ""


def _possible_rounding(A: Matrix, norms: Floats, singular_value: float) -> str:
    """Name any kind of rounding that could have made this singular value."""
    if singular_value < _MARGIN * RANK_CUT:
        return "rounding"
    if singular_value > _FLOAT32_CUT:  # This is the highest limit, so most solves end here.
        return ""
    if _has_float32_column(A):
        return "the rounding of float32, in which some of A seems to have been stored"
    # A subtracted mean is rounded as the entries were, so what is left of it shows their rounding.
    shares = np.abs(_parts_along_ones(A)[norms > 0]) / norms[norms > 0]
    if singular_value < _MARGIN * shares.max(where=shares < _CENTRED_SHARE, initial=0):
        return "rounding that centring has magnified"
    return ""


def _parts_along_ones(A: Matrix) -> Floats:
    """Return √m times the mean of each column."""
    return A.T @ np.full(A.shape[0], A.shape[0] ** -0.5)


def _has_float32_column(A: Matrix) -> bool:
    """Return whether float32 holds every entry of some column, and seems to have rounded some.

    The values are judged and not their type, which a file reader or a DataFrame may have widened.
    """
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
    """Mark the values that use more than this many of float64's 53 significant bits."""
    return np.asarray(values.view(np.uint64) & (2 ** (53 - digits) - 1) != 0)


def _seems_rounded(whole_numbers: Floats) -> bool:
    """Return whether large integers lie on a grid whose step is a power of two, as rounded ones do.

    Exact ones that fit in float32, such as timestamps at midnight or round thousands, have another
    step.
    """
    first, *others = map(int, np.unique(whole_numbers))
    step = gcd(*(other - first for other in others))
    return step.bit_count() == 1 and bool(_needs_over(_SHORT_DIGITS, whole_numbers).any())
