"""This module draws the random systems of the paper's section 4."""

from typing import Any

import numpy as np

from .._util.arrays import Floats
from .._util.threads import single_threaded_blas
from .validation import as_count, as_generator, as_tolerance, check_shape


def random_system(
    m: int,
    n: int,
    *,
    rank: int | None = None,
    sigma_max: float = 2.0,
    sigma_min: float = 1.0,
    consistent: bool = True,
    rng: Any = None,
) -> tuple[Floats, Floats]:
    """Draw a random system whose matrix has a given rank and given extreme singular values.

    The recipe is that of section 4 of [1]_: A = UDVᵀ and b = Ax + r. U and V are standard normal
    matrices with their ``rank`` columns orthonormalized, and x is standard normal. The diagonal
    matrix D holds ``sigma_min``, ``sigma_max`` and ``rank - 2`` values drawn uniformly between
    them.

    Parameters
    ----------
    m : int
        The number of rows of A, at least 1.
    n : int
        The number of columns of A, at least 1.
    rank : int, optional
        The rank of A, from 1 to ``min(m, n)``, which is the default. Rank 1 needs
        ``sigma_min == sigma_max``.
    sigma_max : float, default 2.0
        The largest singular value of A.
    sigma_min : float, default 1.0
        The smallest non-zero singular value of A. It must be at most ``sigma_max``, and above
        max(m, n)·ε·``sigma_max``, where ε = 2.2e-16.
    consistent : bool, default True
        If true, r = 0. Otherwise r is a standard normal vector projected onto null(Aᵀ), which needs
        ``rank < m``. That distribution is this package's choice: [1]_ asks only for r in null(Aᵀ).
    rng : int or numpy.random.Generator, optional
        The seed, or anything else that `numpy.random.default_rng` takes. By default, each call
        draws a different system.

    Returns
    -------
    A : ndarray, shape (m, n)
        The matrix.
    b : ndarray, shape (m,)
        The right-hand side.

    Raises
    ------
    ValueError
        If an argument is invalid, or if the arguments break one of the conditions above.
    TooLargeError
        If m or n is over 1e8, or m·n is over 1e9.

    References
    ----------
    .. [1] K. Du, "Refined upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss-Seidel algorithms", preprint.

    Examples
    --------
    >>> import kaczmarz_bounds as kb
    >>> A, b = kb.random_system(6, 4, rank=2, sigma_max=3, consistent=False, rng=0)
    >>> A.shape, b.shape
    ((6, 4), (6,))
    >>> facts = kb.describe(A, b)
    >>> facts.sigma.round(6), facts.consistent
    (array([3., 1.]), False)
    """
    m, n = as_count(m, "m", 1), as_count(n, "n", 1)
    rank = min(m, n) if rank is None else as_count(rank, "rank", 1)
    check_recipe(m, n, rank, sigma_max, sigma_min, consistent)
    generator = as_generator(rng)
    with single_threaded_blas():
        U = _orthonormalize(generator.standard_normal((m, rank)))
        V = _orthonormalize(generator.standard_normal((n, rank)))
        between = generator.uniform(sigma_min, sigma_max, max(rank - 2, 0))
        A = (U * np.append(between, [sigma_min, sigma_max])[-rank:]) @ V.T
        b = A @ generator.standard_normal(n)
        if not consistent:
            noise = generator.standard_normal(m)
            b += noise - U @ (U.T @ noise)
    return A, b


def check_recipe(
    m: int, n: int, rank: int, sigma_max: float, sigma_min: float, consistent: bool
) -> None:
    """Refuse parameters that no system has. Each message starts with the parameter at fault."""
    check_shape((m, n), "m × n")
    if rank > min(m, n):
        raise ValueError(f"rank is {rank}, above min(m, n) = {min(m, n)}")
    if as_tolerance(sigma_min, "sigma_min") > as_tolerance(sigma_max, "sigma_max"):
        raise ValueError(f"sigma_min is {sigma_min}, above sigma_max = {sigma_max}")
    if sigma_min <= sigma_max * max(m, n) * np.finfo(float).eps:
        raise ValueError(f"sigma_min is {sigma_min}, which is zero to rounding beside sigma_max")
    if rank == 1 and sigma_min != sigma_max:
        raise ValueError("rank is 1, so sigma_min and sigma_max must be equal")
    if not isinstance(consistent, bool | np.bool_):
        raise ValueError(f"consistent must be true or false, not {consistent!r}")
    if not consistent and rank == m:
        raise ValueError(f"consistent is false, but with rank = m = {m} every b is consistent")


def _orthonormalize(columns: Floats) -> Floats:
    """Return Gram-Schmidt's Q. Making R's diagonal positive fixes its signs on every LAPACK."""
    Q, R = np.linalg.qr(columns)
    return Q * np.copysign(1.0, np.diag(R))
