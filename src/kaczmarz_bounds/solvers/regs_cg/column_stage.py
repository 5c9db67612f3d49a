"""The first stage of regs-cg finds a least-squares solution by sweeps of column steps.

The sweeps go on until ‖r‖ ≤ rtol²·‖b‖ up to rounding, until the preconditioned gradient s has
‖s‖ ≤ 16ε‖r‖, or until the rank cut or rounding forbids a step.
"""

from dataclasses import replace

import numpy as np

from ..._util.arrays import Floats
from ...systems.problem import Problem, squared_row_norms, with_entries
from ..kernels.storage import store_columns
from ..scaling import EVEN_SPREAD
from ..stopping import ROUNDING_ALLOWANCE, Assessment, StoppingRule, norm
from .rank_cut import RANK_CUT
from .sweeps import SWEEP_ROUNDING, ConjugateSweeps, IterationBudget

# An x that fails the tests gets this many restarts from its true residual. Each can cost as much as
# the first run, and with too few, drift in the updated residual is reported as a stall.
_RESTARTS = 2


class ColumnStage:
    """This stage fits b and tests the fit, in a way that ignores the norms of the columns.

    The second stage uses it too, to repair the fit after it has changed x.
    """

    def __init__(self, problem: Problem, rtol: float, budget: IterationBudget) -> None:
        self._problem, self._rtol, self._budget = problem, rtol, budget
        self.columns = store_columns(problem.A)
        self.inverse_norms = d = np.sqrt(self.columns.inverse_norms2)
        self.norms = np.divide(1, d, out=np.zeros_like(d), where=d > 0)
        self.uneven = bool(self.norms.max() > EVEN_SPREAD * self.norms[d > 0].min())
        # The tests see each column times a power of two, which changes no digit of the residual.
        self._factors = np.ones_like(d)
        if self.uneven:
            self._factors = np.ldexp(1.0, np.frexp(d)[1])
            problem = _with_scaled_columns(problem, self._factors)
        self.rule = StoppingRule(problem, rtol)
        self.dropped: Floats | None = None  # The rank cut forbade a step in this direction.

    def fit(self, start: Floats) -> tuple[Floats, Assessment]:
        """Return a least-squares solution, found from this start, and its assessment.

        The sweeps end by their own test, `ConjugateSweeps.tolerance_ratio`. Only then does `refine`
        apply the stopping tests.
        """
        # The error in x can be κ times the relative residual, so that is taken down to rtol².
        goal = max(self._rtol * self._rtol, ROUNDING_ALLOWANCE) * self.rule.residual_scale
        return self.refine(self._corrected(start, self.rule.residual(start / self._factors), goal))

    def refine(self, x: Floats) -> tuple[Floats, Assessment]:
        """While x fails the tests, restart from its true residual, since the updated one drifts."""
        latest = self._assess(x)
        # A few heavy rows make independent columns look parallel, so the cut may be at fault.
        cut = SWEEP_ROUNDING if self.rule.scaling.rows else RANK_CUT
        for _ in range(_RESTARTS):
            if latest.passed or self._budget.ran_out:
                break
            x = self._corrected(x, latest.residual, goal=0.0, cut=cut)
            latest = self._assess(x)
        return x, latest

    def _assess(self, x: Floats) -> Assessment:
        """Test x with scaled columns, but report ‖Aᵀr‖ for the columns as they are."""
        found = self.rule.assess(x / self._factors)
        if not self.uneven:
            return found
        return replace(found, normal_residual_norm=norm(self._problem.A.T @ found.residual))

    def _corrected(self, x: Floats, residual: Floats, goal: float, cut: float = RANK_CUT) -> Floats:
        """Add to x the correction that fits its residual, to within ``goal`` if possible."""
        sweeps = ConjugateSweeps(self.columns, residual, cut)
        self._budget.run(sweeps, lambda: sweeps.tolerance_ratio(goal), lambda: x + sweeps.u)
        if sweeps.dropped is not None:
            self.dropped = sweeps.dropped
        return x + sweeps.u


def _with_scaled_columns(problem: Problem, factors: Floats) -> Problem:
    A = problem.A
    A = A * factors if isinstance(A, np.ndarray) else with_entries(A, A.data * factors[A.indices])
    return replace(problem, A=A, row_norms2=squared_row_norms(A), x0=problem.x0 / factors)
