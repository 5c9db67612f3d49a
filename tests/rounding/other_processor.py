"""Imitate another processor, by changing what NumPy and SciPy may compute otherwise there.

A factorization, a norm or an elementary function may differ in its last bit, and a singular vector
or an eigenvector may have the other sign. Each change depends only on the result and on a seed, so
equal calls still agree. About half of the inexact results change, also in the processes that a test
starts.

A real difference can grow with the condition number, whereas these are one unit in the last place.
Matrix products and compiled kernels are out of reach too. To vary those by hand, set
OPENBLAS_CORETYPE=Nehalem and NUMBA_CPU_NAME=generic.
"""

import numpy as np
import scipy.linalg

VARIABLE = "KACZMARZ_BOUNDS_TEST_ROUNDING"  # hands the seed to the processes that a test starts

_ROUNDED = {
    np: ("exp", "expm1", "log", "log1p", "log10"),
    np.linalg: (
        *("eigh", "eigvals", "eigvalsh", "inv", "lstsq"),
        *("norm", "pinv", "qr", "solve", "svd"),
    ),
    scipy.linalg: ("null_space",),
    scipy.linalg.lapack: ("dgeqrt",),
}
_TRAILING_BITS = np.uint64(2**26 - 1)


def imitate(seed):
    """Replace the functions for the rest of this process."""
    multiplier = np.random.default_rng(seed).integers(2**64, dtype=np.uint64) | np.uint64(1)
    for module, names in _ROUNDED.items():
        for name in names:
            setattr(module, name, RoundingOtherwise(getattr(module, name), multiplier))


class RoundingOtherwise:
    """Stands in for a function. It keeps the attributes of a ufunc, which Numba reads."""

    def __init__(self, function, multiplier):
        self._function, self._multiplier = function, multiplier

    def __getattr__(self, name):
        return getattr(self._function, name)

    def __call__(self, *arguments, **keywords):
        result = self._function(*arguments, **keywords)
        _change_signs(result, self._multiplier)
        return _change_last_bits(result, self._multiplier)


def _coins(bits, multiplier):
    """Toss a coin for each 64-bit pattern, by multiplicative hashing."""
    return np.multiply(bits, multiplier) >> np.uint64(63)


def _change_signs(result, multiplier):
    fields = getattr(result, "_fields", ())
    if fields not in (("U", "S", "Vh"), ("eigenvalues", "eigenvectors")):
        return
    count = result[fields.index("S") if "S" in fields else 0].shape[-1]
    signs = np.where(_coins(np.arange(1, count + 1, dtype=np.uint64), multiplier), -1, 1)
    if "S" in fields:
        result.U[..., :count] *= signs
        result.Vh[..., :count, :] *= signs[:, None]
    else:
        result.eigenvectors[...] *= signs


def _change_last_bits(result, multiplier):
    if isinstance(result, tuple):
        parts = (_change_last_bits(part, multiplier) for part in result)
        return getattr(result, "_make", tuple)(parts)
    if not isinstance(result, np.ndarray | np.generic) or result.dtype != np.float64:
        return result
    array = np.asarray(result)
    bits = array.view(np.uint64)
    # A number with a short mantissa, such as 3 or 0.25, comes out exactly on any processor.
    bits ^= _coins(bits, multiplier) & (bits & _TRAILING_BITS != 0)
    return result if isinstance(result, np.ndarray) else array[()]
