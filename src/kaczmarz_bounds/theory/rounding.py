"""This module estimates the floor of an exact curve, below which its values mean nothing.

The floor is the squared error that the rounding in x* = A†b could cause by itself.
"""

import numpy as np

from .._util.arrays import Floats, Integers
from ..systems.problem import Problem
from .spectrum import Spectrum, locate_start

EPSILON = float(np.finfo(float).eps)


def error_floor(problem: Problem, spectrum: Spectrum, k: Integers) -> Floats:
    """Return the floor of `exact_curve` at the iterations ``k``, in the same units.

    An error in x* is an error in the start. So it fades as the corrected bound says, unless the
    curve levels off.
    """
    start = locate_start(problem, spectrum)
    gains_null_error = problem.method.name == "rgs" and spectrum.rank < spectrum.A.shape[1]
    floor = np.full(len(k), solution_rounding(problem, spectrum) ** 2)
    if not (gains_null_error or start.null_error2 or start.offset.any()):
        floor *= (
            spectrum.rho_to(k) + k * spectrum.rho_to(np.maximum(k - 1, 0)) * spectrum.shares[-1]
        )
    # At rank one the first step cancels E₀, and leaves its last digits. The 8 allows for a few
    # roundings of it.
    if spectrum.rank == 1:
        floor[k == 1] += 8 * EPSILON * start.squared_error
    return np.ldexp(floor, 2 * problem.solution_exponent)


def column_floor(problem: Problem, spectrum: Spectrum, k: Integers) -> Floats:
    """Return the floor of `exact_column_curve` at the iterations ``k``, in the same units."""
    floor = (solution_rounding(problem, spectrum) * spectrum.sigma[-1]) ** 2 * spectrum.rho_to(k)
    return np.ldexp(floor, 2 * problem.rhs_exponent)


def solution_rounding(problem: Problem, spectrum: Spectrum) -> float:
    """Estimate how far a backward stable x* can lie from the true one, in the scaled problem.

    This is Wedin's perturbation bound, with the start's own rounding added.
    """
    norm, U, sigma = np.linalg.norm, spectrum.U, spectrum.sigma
    inside = U.T @ problem.b
    x_size = norm(inside / sigma) + norm(problem.x0)
    b_size = norm(problem.b) + norm(problem.b - U @ inside) * sigma[0] / sigma[-1]
    if problem.method.family == "rek":
        b_size += norm(problem.z0)
    else:
        x_size += norm(problem.z0)
    # The 32 is a margin. With less, rounding could pass for a violation of a bound, and with more,
    # fewer iterations would be judged.
    backward_error = (32 + np.sqrt(max(spectrum.A.shape))) * EPSILON
    return float(backward_error * (b_size + sigma[0] * x_size) / sigma[-1])


def solution_scale(problem: Problem, spectrum: Spectrum) -> float:
    """Return the size against which an error counts as small, in the units of `exact_curve`.

    It is the larger of ‖x*‖² and ‖b‖²/σ₁², since x* may vanish when b is outside range(A).
    """
    x = spectrum.U.T @ problem.b / spectrum.sigma
    scale = max(x @ x, problem.b @ problem.b / spectrum.sigma[0] ** 2)
    with np.errstate(over="ignore"):
        return float(np.ldexp(scale, 2 * problem.solution_exponent))
