"""`bounds` evaluates the published bounds on the expected squared error, and the corrected ones."""

from typing import Any

import numpy as np

from .._util.arrays import Floats, Integers
from ..systems.problem import Problem, check_system, pose_problem
from ..systems.validation import recorded_points
from .spectrum import Spectrum, decompose, locate_start


def bounds(
    A: Any, b: Any, method: str, iterations: int, every: int = 1, *, x0: Any = None, z0: Any = None
) -> dict[str, Floats]:
    """Evaluate the published and the corrected bounds on E‖estimate − A†b‖² for a method.

    Only the bounds whose hypotheses this method, system and start meet are returned. They are for
    rows and columns that are drawn in proportion to their squared norms. The bound ``"preprint"``
    is false in general, and is included for comparison.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        The matrix. Its entries must be real and finite, and not all zero.
    b : array_like, shape (m,) or (m, 1)
        The right-hand side, real and finite.
    method : str
        One of ``"rk"``, ``"rgs"``, ``"rek-zf"``, ``"rek-s"``, ``"regs-mnr"`` and ``"regs-e"``,
        which are the six methods of [1]_. The estimate is x − z for ``"regs-mnr"``, z for
        ``"regs-e"``, and x for the others.
    iterations : int
        The last iteration, at least 0. For REK and REGS, an iteration is a column step and then a
        row step.
    every : int, default 1
        Values are given at k = 0, every, 2·every, … and at the last iteration. That makes
        ``points`` = ⌈iterations/every⌉ + 1 values of k.
    x0 : array_like, shape (n,), optional
        The starting value of x. The default is zero.
    z0 : array_like, shape (m,) for REK or (n,) for REGS, optional
        The starting value of the second vector, z. The default is b for REK and zero for REGS,
        whatever ``x0`` is. ``"rk"`` and ``"rgs"`` have no z, and refuse it.

    Returns
    -------
    dict of str to ndarray, shape (points,)
        The values of each bound that applies, under its key in the table below. The dict is empty
        if none applies. None does if the first estimate is outside range(Aᵀ), or if the z⁰ of REK
        is outside b + range(A).

    Raises
    ------
    ValueError
        If an argument is invalid, or if a bound is outside the range of float64.
    TooLargeError
        If min(m, n) > 5,000 or m·n > 5e7, or if a curve would hold over 2.5e8 values.

    Warns
    -----
    UserWarning
        If A and b are pandas objects whose indexes put a label at different positions. Rows are
        matched by position.

    Notes
    -----
    Let σ₁ and σ_r be the largest and the smallest non-zero singular value of A. Write F = ‖A‖_F²,
    ρ = 1 − σ_r²/F and x* = A†b. E₀ is the squared error at the start. G₀ is ‖z⁰ − (I − AA†)b‖² for
    REK, and ‖Ax⁰ − AA†b‖² for RGS and REGS.

    ===================== ======================= =================================
    Key                   Applies to              Value at iteration k
    ===================== ======================= =================================
    ``zouzias-freris``    REK, default start      ρ^⌊k/2⌋ (1 + 2σ₁²/σ_r²) ‖x*‖²
    ``ma-needell-ramdas`` REGS, default start     ρᵏ‖x*‖² + 2ρ^⌊k/2⌋ ‖AA†b‖²/σ_r²
    ``preprint``          REK-S, REGS             ρᵏE₀ + ρᵏ(1 − ρᵏ) G₀/σ_r²
    ``corrected``         REK-S, REGS             ρᵏE₀ + k ρᵏ G₀/F
    ``corrected``         REK-ZF                  ρᵏE₀ + k ρᵏ⁻¹ G₀/F
    ``classical``         RK, consistent system   ρᵏE₀
    ``classical``         RGS, full column rank   ρᵏ G₀/σ_r²
    ===================== ======================= =================================

    The first two bounds are from [2]_ and [3]_, and ``preprint`` is from [1]_. Du's later slides
    [4]_ state the ``corrected`` bound for REK-S and REGS, and credit it to the journal version
    [5]_. The ``classical`` bounds go back to [6]_ for RK and to [7]_ for RGS.

    References
    ----------
    .. [1] K. Du, "Refined upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss-Seidel algorithms", preprint.
    .. [2] A. Zouzias and N. M. Freris, "Randomized extended Kaczmarz for solving least squares",
       SIAM J. Matrix Anal. Appl. 34 (2013) 773–793.
    .. [3] A. Ma, D. Needell and A. Ramdas, "Convergence properties of the randomized extended
       Gauss–Seidel and Kaczmarz methods", SIAM J. Matrix Anal. Appl. 36 (2015) 1590–1604.
    .. [4] K. Du, "Regularized randomized iterative algorithms for factorized linear systems", talk,
       slides 12–14.
    .. [5] K. Du, "Tight upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss–Seidel algorithms", Numer. Linear Algebra Appl. 26(3) (2019) e2233.
    .. [6] T. Strohmer and R. Vershynin, "A randomized Kaczmarz algorithm with exponential
       convergence", J. Fourier Anal. Appl. 15 (2009) 262–278.
    .. [7] D. Leventhal and A. S. Lewis, "Randomized methods for linear constraints: convergence
       rates and conditioning", Math. Oper. Res. 35 (2010).

    Examples
    --------
    On the 2×2 identity, the expected error of REK-S at k = 0, 1 and 2 is 2, 1.5 and 1. The
    corrected bound equals it, and the preprint's bound falls below it:

    >>> import kaczmarz_bounds as kb
    >>> curves = kb.bounds([[1, 0], [0, 1]], [1, 1], "rek-s", 2)
    >>> sorted(curves)
    ['corrected', 'preprint', 'zouzias-freris']
    >>> curves["corrected"].round(6), curves["preprint"].round(6)
    (array([2. , 1.5, 1. ]), array([2.   , 1.5  , 0.875]))
    """
    problem = pose_problem(check_system(A, b), method, x0, z0)
    points = recorded_points(iterations, every)
    return bound_curves(problem, decompose(problem.A), points)


def bound_curves(problem: Problem, spectrum: Spectrum, k: Integers) -> dict[str, Floats]:
    """Evaluate each bound that applies at the iterations ``k``, of which the first is 0."""
    method, start = problem.method, locate_start(problem, spectrum)
    if start.null_error2 or start.offset.any():
        return {}
    sigma, rho_to, F = spectrum.sigma, spectrum.rho_to, spectrum.frobenius2
    E0, G0 = start.squared_error, _initial_column_error(problem, spectrum)
    default_z0 = problem.b if method.family == "rek" else 0
    default_start = not problem.x0.any() and np.all(problem.z0 == default_z0)

    # From the default start, E₀ = ‖x*‖² and G₀ = ‖AA†b‖².
    curves = {}
    if method.family == "rk":
        curves["classical"] = rho_to(k) * E0
    if method.family == "rgs" and spectrum.rank == spectrum.A.shape[1]:
        curves["classical"] = rho_to(k) * G0 / sigma[-1] ** 2
    if method.family == "rek" and default_start:
        curves["zouzias-freris"] = rho_to(k // 2) * (1 + 2 * (sigma[0] / sigma[-1]) ** 2) * E0
    if method.family == "regs" and default_start:
        curves["ma-needell-ramdas"] = rho_to(k) * E0 + 2 * rho_to(k // 2) * G0 / sigma[-1] ** 2
    if method.name == "rek-zf":
        curves["corrected"] = rho_to(k) * E0 + k * rho_to(np.maximum(k - 1, 0)) * G0 / F
    elif method.family in ("rek", "regs"):
        growth = -np.expm1(k * np.log1p(-spectrum.shares[-1])) if spectrum.rank > 1 else k > 0
        curves["preprint"] = rho_to(k) * (E0 + growth * G0 / sigma[-1] ** 2)
        curves["corrected"] = rho_to(k) * (E0 + k * G0 / F)
    return {key: problem.unscale_squared_error(curve) for key, curve in curves.items()}


def column_step_bound(problem: Problem, spectrum: Spectrum, k: Integers) -> Floats:
    """Return ρᵏG₀, the bound of the paper's two auxiliary theorems."""
    G0 = _initial_column_error(problem, spectrum)
    return problem.unscale_squared_residual(spectrum.rho_to(k) * G0)


def _initial_column_error(problem: Problem, spectrum: Spectrum) -> float:
    """Return G₀, the squared error that the column steps start from."""
    return float(np.sum((spectrum.sigma * locate_start(problem, spectrum).column_error) ** 2))
