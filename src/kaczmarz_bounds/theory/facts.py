"""The quantities in which bounds are written."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..systems.checking import Floats
from ..systems.problem import check_system, pose_problem
from .spectrum import decompose, locate_start


@dataclass(frozen=True, eq=False)
class Facts:
    """What `describe` returns.

    Attributes
    ----------
    sigma : ndarray, shape (rank,)
        The non-zero singular values, falling, cut where `numpy.linalg.lstsq` cuts them.
    rank : int
    frobenius2 : float
        ‖A‖_F².
    rho : float
        1 − σ_r²/‖A‖_F², which is 0 at rank one.
    solution : ndarray, shape (n,)
        x* = A†b.
    consistent : bool
        Whether b lies in the range of A, up to rounding.
    """

    sigma: Floats
    rank: int
    frobenius2: float
    rho: float
    solution: Floats
    consistent: bool


def describe(A: Any, b: Any) -> Facts:
    """The quantities in which bounds are written, from an SVD of A.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
    b : array_like, shape (m,)

    Returns
    -------
    Facts

    Examples
    --------
    >>> facts = describe([[2, 0], [0, 1], [0, 0]], [2, 1, 1])
    >>> facts.rho, facts.solution, facts.consistent
    (0.8, array([1., 1.]), False)
    """
    problem = pose_problem(check_system(A, b), "rk")
    spectrum = decompose(problem.A)
    start = locate_start(problem, spectrum)
    with np.errstate(over="ignore"):
        frobenius2 = float(np.ldexp(spectrum.frobenius2, 2 * problem.matrix_exponent))
    if not np.finfo(float).tiny <= frobenius2 < np.inf:
        raise ValueError("‖A‖_F² is outside the range of float64; rescale A")
    return Facts(
        sigma=np.ldexp(spectrum.sigma, problem.matrix_exponent),
        rank=spectrum.rank,
        frobenius2=frobenius2,
        rho=float(1 - spectrum.shares[-1]),
        solution=problem.unscale_solution(start.solution),
        consistent=start.consistent,
    )
