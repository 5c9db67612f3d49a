"""This module puts a system and a start into the coordinates of the SVD, where the theory works."""

from dataclasses import dataclass

import numpy as np

from .._util.arrays import Floats, Integers, Matrix
from .._util.threads import single_threaded_blas
from ..systems.problem import Problem
from ..systems.solution import as_factorable

_EPSILON = float(np.finfo(float).eps)
# A start's component in null(A) is never put down to an inaccurate V if it is more than this
# fraction of the start. A larger value would overlook real components when A is ill-conditioned.
_MAX_TILT = 1e-10


@dataclass(frozen=True)
class Spectrum:
    """A `Spectrum` is the SVD A = U diag(sigma) Vᵀ, cut where `numpy.linalg.lstsq` cuts it."""

    A: Floats
    U: Floats
    sigma: Floats
    V: Floats

    @property
    def rank(self) -> int:
        return len(self.sigma)

    @property
    def frobenius2(self) -> float:
        return float(np.sum(self.sigma**2))

    @property
    def shares(self) -> Floats:
        """Return s = σ²/‖A‖_F², each direction's share of the squared norm. The last is 1 − ρ."""
        return self.sigma**2 / self.frobenius2

    @property
    def rounding(self) -> float:
        """Return a generous allowance for the SVD's rounding error, relative to σ₁."""
        return 4 * max(*self.A.shape, 8) * _EPSILON

    def rho_to(self, k: Integers) -> Floats:
        """Return ρᵏ, accurately even for ρ near 1. At rank one, 0⁰ counts as 1."""
        if self.rank == 1:
            return (k == 0).astype(float)
        return np.exp(k * np.log1p(-self.shares[-1]))


@dataclass(frozen=True)
class Start:
    """A `Start` says how far a method starts from its limit, in terms that all six share.

    The Gauss-Seidel methods are described through z = b − Ax, the vector that REK would hold.
    """

    solution: Floats  # This is x* = A†b.
    consistent: bool
    error: Floats  # This is Vᵀ(estimate − x*).
    null_error2: float  # Row steps keep this squared norm of the estimate's part in null(A).
    column_error: Floats  # This is Σ⁻¹Uᵀ(z − b⊥), which the column steps reduce.
    offset: Floats  # This is the part of b − z outside range(A), which no step reduces.

    @property
    def squared_error(self) -> float:
        """Return E₀, the squared distance from the first estimate to x*."""
        return float(self.error @ self.error + self.null_error2)


def decompose(A: Matrix) -> Spectrum:
    dense = as_factorable(A)
    with single_threaded_blas():
        U, sigma, Vt = np.linalg.svd(dense, full_matrices=False)
    rank = int(np.sum(sigma > sigma[0] * max(dense.shape) * _EPSILON))
    return Spectrum(dense, U[:, :rank].copy(), sigma[:rank], Vt[:rank].T.copy())


def best_decay(shares: Floats) -> float:
    """Return λ₀, the root of Σ s²/(2s − λ) = 1 that lies from s_r to below 2s_r.

    No matrix with these ``shares`` s converges faster than (1 − λ₀)ᵏ from its worst start.
    """
    # The unknown is the distance 2s_r − λ from the pole, which can be as small as s_r². One over
    # the sum is concave in that distance, so Newton's method rises from there to the root.
    least = float(shares[-1])
    gaps, distance = 2 * (shares - least), least**2
    while True:
        d = shares / (gaps + distance)
        total = float(shares @ d)
        following = distance + total * (total - 1) / float(d @ d)
        if not following > distance:
            return max(2 * least - distance, least)
        distance = following


def locate_start(problem: Problem, spectrum: Spectrum) -> Start:
    """Split the start's errors into their parts along and outside the singular vectors."""
    U, sigma, V = spectrum.U, spectrum.sigma, spectrum.V
    method, b, x0, z0 = problem.method, problem.b, problem.x0, problem.z0
    norm, rounding = np.linalg.norm, spectrum.rounding

    def outside(basis: Floats, vector: Floats, scale: float) -> Floats:
        """Return the part of ``vector`` outside the span, or zero if it is only rounding."""
        part = vector - basis @ (basis.T @ vector)
        return part if norm(part) > rounding * scale else np.zeros_like(part)

    with single_threaded_blas():
        target = (U.T @ b) / sigma
        rhs_scale = float(norm(b) + sigma[0] * norm(target))
        b_perp = outside(U, b, rhs_scale)
        estimate, estimate_scale = x0, float(norm(x0))
        column_error, offset = target - V.T @ x0, np.zeros_like(b)
        if method.family == "rk":
            column_error, offset = np.zeros_like(target), b_perp
        elif method.family == "rek":
            column_error = (U.T @ z0) / sigma
            shift_scale = norm(b) + norm(z0) + sigma[0] * norm(target - column_error)
            offset = outside(U, b - z0, float(shift_scale))
        elif method.name == "regs-e":
            estimate, estimate_scale = z0, float(norm(z0))
        elif method.name == "regs-mnr":
            estimate, estimate_scale = x0 - z0, float(norm(x0) + norm(z0))
        # The computed V is tilted against the true row space by about ε·σ₁/σ_r.
        tilt = min(sigma[0] / sigma[-1], _MAX_TILT / rounding)
        null_error = outside(V, estimate, estimate_scale * max(tilt, 1))
        return Start(
            solution=V @ target,
            consistent=not b_perp.any(),
            error=V.T @ estimate - target,
            null_error2=float(null_error @ null_error),
            column_error=column_error,
            offset=offset,
        )
