"""`describe` gives a user the quantities in which bounds are written."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.arrays import Floats
from ..systems.problem import check_system, pose_problem
from .spectrum import best_decay, decompose, locate_start


@dataclass(frozen=True, eq=False)
class Facts:
    """`Facts` holds the quantities in which bounds are written, as `describe` computes them.

    Attributes
    ----------
    sigma : ndarray, shape (rank,)
        The non-zero singular values of A, from the largest, σ₁, to the smallest, σ_r. As in
        `numpy.linalg.lstsq`, those up to max(m, n)·ε·σ₁ count as zero, where ε = 2.2e-16.
    rank : int
        The numerical rank of A, which is the length of ``sigma``.
    frobenius2 : float
        The squared Frobenius norm ‖A‖_F².
    rho : float
        The factor ρ = 1 − σ_r²/‖A‖_F², whose powers appear in the bounds. It is 0 at rank one.
    best_rho : float
        The best rate that these singular values allow. A rate is the factor by which an iteration
        multiplies the expected squared error, in the long run and from the worst start. Every
        matrix with these singular values has a rate from ``best_rho`` to ``rho``, and both ends
        are attained. This holds for the six methods of `METHODS`, under the hypotheses of
        `envelope`. The value is 1 − λ, where λ < 2s_r solves Σ sₗ²/(2sₗ − λ) = 1 with
        sₗ = σₗ²/‖A‖_F². It lies from 2ρ − 1 to ρ, and is ρ if the singular values are equal.
    solution : ndarray, shape (n,)
        The least-squares solution of minimum norm, x* = A†b.
    consistent : bool
        Whether b lies in the range of A, up to rounding.
    """

    sigma: Floats
    rank: int
    frobenius2: float
    rho: float
    solution: Floats
    consistent: bool

    @property
    def best_rho(self) -> float:
        """Return the best rate from the worst start that these singular values allow."""
        squares = (self.sigma / self.sigma[0]) ** 2
        return min(1 - best_decay(squares / squares.sum()), self.rho)


def describe(A: Any, b: Any) -> Facts:
    """Compute the quantities in which convergence bounds are written, from an SVD of A.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        The matrix. Its entries must be real and finite, and not all zero. A sparse matrix is made
        dense for the SVD.
    b : array_like, shape (m,) or (m, 1)
        The right-hand side, real and finite.

    Returns
    -------
    Facts
        The non-zero singular values ``sigma``, the ``rank``, ``frobenius2`` = ‖A‖_F², ``rho`` =
        1 − σ_r²/‖A‖_F², the ``solution`` A†b, and whether the system is ``consistent``. Here σ_r is
        the last of ``sigma``. The worst start's rate lies between ``best_rho`` and ``rho``.

    Raises
    ------
    ValueError
        If A or b is invalid, or if ‖A‖_F² or A†b is outside the range of float64.
    TooLargeError
        If min(m, n) > 5,000 or m·n > 5e7.

    Warns
    -----
    UserWarning
        If A and b are pandas objects whose indexes put a label at different positions. Rows are
        matched by position.

    Examples
    --------
    >>> import kaczmarz_bounds as kb
    >>> facts = kb.describe([[2, 0], [0, 1], [0, 0]], [2, 1, 1])
    >>> facts.rank, facts.sigma.round(6), round(facts.rho, 6)
    (2, array([2., 1.]), 0.8)
    >>> round(facts.best_rho, 6)
    0.68
    >>> facts.solution.round(6), facts.consistent
    (array([1., 1.]), False)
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
