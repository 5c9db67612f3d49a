"""Check a least-squares solution by trying to improve on it.

Where columns are nearly parallel, ‖Aᵀr‖ can be tiny although ‖r‖ is far above the least. No test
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

# A tighter rtol does not tighten the check, which would then turn on rounding.
_LEAST_TOLERANCE = 1e-8

# The search looks down to LAPACK's rank cut, or at least this far. Going on to rounding would
# add over a fifth to the time of a large, well-conditioned solve.
_COARSEST_CUT = 1e-12


class BetterFit(NamedTuple):
    residual_share: float  # its ‖r‖, as a share of that of x
    shortfall: float  # its distance from Ax, over the distance allowed


def find_better_fit(
    columns: Lines, residual: Floats, rhs_norm: float, rtol: float, most_iterations: int
) -> BetterFit | None:
    """A fit that lowers ‖r‖² by over rtol·‖r‖², through columns that nearly cancel."""
    tolerance, residual_norm = max(rtol, _LEAST_TOLERANCE), norm(residual)
    allowed = sqrt(tolerance) * residual_norm + tolerance * rhs_norm
    if residual_norm <= allowed:
        return None
    sweeps = ConjugateSweeps(columns, residual, cut=SWEEP_ROUNDING)
    lapacks_cut = max(len(residual), len(sweeps.u)) * sys.float_info.epsilon
    floor = min(max(lapacks_cut, SWEEP_ROUNDING), _COARSEST_CUT)
    for _ in range(most_iterations):
        if sweeps.shortfall(floor=floor) <= 1 or not sweeps.advance():
            break
    gain = norm(sweeps.fit)
    # A gain without cancellation is one that a loose rtol allows, or that of a column of noise.
    if gain <= allowed or sweeps.scaled_u_norm <= EVEN_SPREAD * gain:
        return None
    return BetterFit(sweeps.residual_norm / residual_norm, gain / allowed)
