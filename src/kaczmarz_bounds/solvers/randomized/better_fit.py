"""This module checks a supposed least-squares solution by trying to improve on it.

Where columns are nearly parallel, ‖Aᵀr‖ can be tiny although ‖r‖ is far above its minimum. No test
of x alone shows that, but conjugate gradients from x find the better fit.
"""

import sys
from math import sqrt
from typing import NamedTuple

from ..._util.arrays import Floats
from ..kernels.storage import Lines
from ..regs_cg.sweeps import SWEEP_ROUNDING, ConjugateSweeps
from ..scaling import EVEN_SPREAD
from ..stopping import norm

# An rtol below this does not tighten the check, since rounding would then decide its outcome.
_LEAST_TOLERANCE = 1e-8

# The search looks for singular values down to LAPACK's rank cut, or to this if it is lower. Going
# on to rounding would add over a fifth to the time of a large, well-conditioned solve.
_COARSEST_CUT = 1e-12


class BetterFit(NamedTuple):
    """A better fit shows that x is no least-squares solution, and says by how much."""

    residual_share: float  # This is its ‖r‖, divided by that of x.
    tolerance_ratio: float  # This is its distance from Ax, divided by the distance allowed.


def find_better_fit(
    columns: Lines, residual: Floats, rhs_norm: float, rtol: float, most_iterations: int
) -> BetterFit | None:
    """Look for a correction u that improves the fit through columns that nearly cancel.

    With δ = max(rtol, 1e-8), it must have ‖Au‖ > √δ‖r‖ + δ‖b‖, so that it lowers ‖r‖² by over
    δ‖r‖². The columns nearly cancel if ‖Du‖ > 100‖Au‖, where D holds their norms.
    """
    tolerance, residual_norm = max(rtol, _LEAST_TOLERANCE), norm(residual)
    allowed = sqrt(tolerance) * residual_norm + tolerance * rhs_norm
    if residual_norm <= allowed:
        return None
    sweeps = ConjugateSweeps(columns, residual, cut=SWEEP_ROUNDING)
    lapacks_cut = max(len(residual), len(sweeps.u)) * sys.float_info.epsilon
    floor = min(max(lapacks_cut, SWEEP_ROUNDING), _COARSEST_CUT)
    for _ in range(most_iterations):
        if sweeps.tolerance_ratio(floor=floor) <= 1 or not sweeps.advance():
            break
    gain = norm(sweeps.fit)
    # A gain without cancellation is one that a loose rtol allows, or that of a column of noise.
    if gain <= allowed or sweeps.scaled_u_norm <= EVEN_SPREAD * gain:
        return None
    return BetterFit(sweeps.residual_norm / residual_norm, gain / allowed)
