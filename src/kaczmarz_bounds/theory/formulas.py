"""The published bounds on the expected squared error, and the corrected ones."""

from typing import Any

import numpy as np

from ..systems.checking import Floats, Integers, recorded_points
from ..systems.problem import Problem, check_system, pose_problem
from .spectrum import Spectrum, decompose, locate_start


def bounds(
    A: Any, b: Any, method: str, iterations: int, every: int = 1, *, x0: Any = None, z0: Any = None
) -> dict[str, Floats]:
    """The bounds whose hypotheses this method, system and start meet.

    With F = ‖A‖_F², ρ = 1 − σ_r²/F, x* = A†b, E₀ the starting error, and G₀ equal to
    ‖z⁰ − (I − AA†)b‖² for REK and to ‖Ax⁰ − AA†b‖² for RGS and REGS:

    ===================== ======================= ====================================
    ``zouzias-freris``    REK, default start      ρ^⌊k/2⌋ (1 + 2σ₁²/σ_r²) ‖x*‖²
    ``ma-needell-ramdas`` REGS, default start     ρᵏ‖x*‖² + 2ρ^⌊k/2⌋ ‖AA†b‖²/σ_r²
    ``preprint``          REK-S, REGS             ρᵏE₀ + ρᵏ(1 − ρᵏ) G₀/σ_r²  (false)
    ``corrected``         REK-S, REGS             ρᵏE₀ + k ρᵏ G₀/F
    ``corrected``         REK-ZF                  ρᵏE₀ + k ρᵏ⁻¹ G₀/F
    ``classical``         RK, consistent system   ρᵏE₀
    ``classical``         RGS, full column rank   ρᵏ G₀/σ_r²
    ===================== ======================= ====================================

    None applies if the first estimate is outside range(Aᵀ), or REK's z⁰ outside b + range(A).

    Parameters
    ----------
    A, b, method, iterations, every, x0, z0
        As for `run_trials`.

    Returns
    -------
    dict of str to ndarray, shape (points,)
    """
    problem = pose_problem(check_system(A, b), method, x0, z0)
    points = recorded_points(iterations, every)
    return bound_curves(problem, decompose(problem.A), points)


def bound_curves(problem: Problem, spectrum: Spectrum, k: Integers) -> dict[str, Floats]:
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
        curves["preprint"] = rho_to(k) * (E0 + growth * G0 / sigma[-1] ** 2)  # growth = 1 − ρᵏ
        curves["corrected"] = rho_to(k) * (E0 + k * G0 / F)
    return {key: problem.unscale_squared_error(curve) for key, curve in curves.items()}


def column_step_bound(problem: Problem, spectrum: Spectrum, k: Integers) -> Floats:
    """ρᵏG₀, the bound of the paper's two auxiliary theorems."""
    G0 = _initial_column_error(problem, spectrum)
    return problem.unscale_squared_residual(spectrum.rho_to(k) * G0)


def _initial_column_error(problem: Problem, spectrum: Spectrum) -> float:
    """G₀."""
    return float(np.sum((spectrum.sigma * locate_start(problem, spectrum).column_error) ** 2))
