"""The random systems of the paper's section 4."""

from typing import Any

import numpy as np

from .checking import Floats, as_count, as_generator, as_tolerance, check_shape
from .threads import single_threaded_blas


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
    """Draw A = U D Vᵀ and b = A x + r by the paper's recipe.

    U and V are orthonormalized standard normal matrices, and x is standard normal. D holds
    ``sigma_min``, ``sigma_max`` and ``rank - 2`` uniform values between them.

    Parameters
    ----------
    m, n : int
        The shape of A.
    rank : int, optional
        Defaults to ``min(m, n)``. Rank 1 needs ``sigma_min == sigma_max``.
    sigma_max, sigma_min : float
        The largest and the smallest non-zero singular value.
    consistent : bool
        If true, r = 0. Otherwise r is a standard normal vector projected onto null(Aᵀ), which
        needs ``rank < m``.
    rng : optional
        Whatever `numpy.random.default_rng` takes.

    Returns
    -------
    A : ndarray, shape (m, n)
    b : ndarray, shape (m,)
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
    """Gram-Schmidt's Q. A positive diagonal in R makes it the same on every LAPACK."""
    Q, R = np.linalg.qr(columns)
    return Q * np.copysign(1.0, np.diag(R))
