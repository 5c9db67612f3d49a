"""End a randomized solve that cannot succeed."""

import numpy as np

from ..systems.methods import Method
from ..systems.step_rule import PAPERS_RULE, StepRule
from .scaling import Scaling


class Patience:
    """It ends when a run has stalled, on nearly parallel columns or on lines too small to act."""

    def __init__(self, method: Method, rule: StepRule, scaling: Scaling, cap: int) -> None:
        self._scaling, self._cap = scaling, cap
        # Lines that x depends on bound σ_r²/‖A‖_F² by their share of ‖A‖_F². That is the plain
        # rate of convergence. Momentum gains at most its square root, and we allow any other rule
        # as much.
        self._hopeless_share = 0.1 / max(cap, 1) ** (1 if rule == PAPERS_RULE else 2)
        self._minds_rows = rule.is_slowed_by("rows", method)
        self._minds_columns = rule.is_slowed_by("columns", method)
        self._best, self._best_at = np.inf, 0

    def has_ended(self, done: int, shortfall: float, nearly_parallel: bool) -> bool:
        if shortfall < self._best / 2:
            self._best, self._best_at = shortfall, done
        if not max(self._cap / 100, 4 * self._best_at) <= done < self._cap:
            return False
        if nearly_parallel:
            return True
        sides = (
            self._minds_rows and self._scaling.rows,
            self._minds_columns and self._scaling.columns,
        )
        return any(side.needs_share_below(self._hopeless_share) for side in sides if side)
