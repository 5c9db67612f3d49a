"""`ConjugateSweeps` minimizes ‖c − Bu‖, and `IterationBudget` runs it against a cap.

Every stage of regs-cg is such a problem, with B = A or Aᵀ. `kernels.sweeps` states the iteration
and defines its symbols. This module adds the decisions between iterations: when to stop, when to
change the preconditioner, and when to undo steps along a singular value below the rank cut.
"""

import sys
from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ..kernels.compiling import compiled
from ..kernels.storage import LOOKAHEAD, Lines, padded
from ..kernels.sweeps import Preconditioner, SweepVectors, backward_sweep, forward_sweep
from ..stopping import norm, ratio
from .preconditioner import for_shared_directions
from .rank_cut import RANK_CUT

# Where a sweep's products are this small, relative to their terms, they are only rounding.
SWEEP_ROUNDING = 16 * sys.float_info.epsilon

# Looking for a better preconditioner costs at least an iteration and a half, so it waits for an
# iteration that leaves over this share of ‖s‖. A solve that has none is too short to repay it.
_SLOW_PROGRESS = 0.5

# Steps turn towards a singular value σ only once ‖s‖ has fallen to about σ‖r‖. So no checkpoint is
# needed above this ‖s‖/‖r‖, which is far above the cut, and most iterations are spared the copies.
_NEARLY_SOLVED = 1e-8


class _Checkpoint(NamedTuple):
    """A checkpoint saves the iterate, so that later steps can be undone."""

    u: Floats
    residual: Floats
    fit: Floats
    residual_norm: float
    scaled_u_norm: float
    smallest_used: float


class ConjugateSweeps:
    """This class holds one run of conjugate gradients, on one right-hand side c.

    No step is taken along a direction t with ‖Bt‖ ≤ cut·‖Dt‖. If ``weights`` are given, they
    multiply the entries of Bt in that test.

    Attributes
    ----------
    u, residual, fit : ndarray
        These are u, r and Bu. The last is summed step by step, since c − r cancels where r is far
        larger.
    residual_norm, gradient_norm, scaled_u_norm : float
        These are ‖r‖, ‖s‖ and ‖Du‖. A sweep of plain steps would lower ‖r‖² by ‖s‖².
    smallest_used : float
        This is the least ‖Bt‖/‖Dt‖ of the steps in u. With unit columns, B has a singular value
        that is at most this.
    dropped : ndarray or None
        If the cut has forbidden a step, this is its direction t.
    """

    def __init__(
        self, columns: Lines, c: Floats, cut: float = RANK_CUT, weights: Floats | None = None
    ) -> None:
        self._columns, self._d = columns, np.sqrt(columns.inverse_norms2)
        self._cut, self._weights = cut, np.zeros(0) if weights is None else weights
        used, spare = np.flatnonzero(self._d).astype(np.uint32), np.zeros(LOOKAHEAD, np.uint32)
        self._forwards, self._backwards = np.append(used, spare), np.append(used[::-1], spare)
        u, s, p, t = np.zeros((4, len(self._d)))
        r, fit, work = padded(c), padded(0 * c), padded(0 * c)
        self._vectors = SweepVectors(u, s, p, t, r, fit, work)
        self.u, self.residual, self.fit = u, r[: len(c)], fit[: len(c)]
        self.residual_norm, self.scaled_u_norm, self.smallest_used = norm(c), 0.0, inf
        self.dropped: Floats | None = None
        self._checkpoint: _Checkpoint | None = None
        self._checkpoint_gradient, self._has_sought_preconditioner = inf, False
        self._restart(None)

    def advance(self) -> bool:
        """Take one iteration, or return False if the cut or rounding forbids it."""
        before = self.gradient_norm
        if before <= min(self._checkpoint_gradient / 2, _NEARLY_SOLVED * self.residual_norm):
            self._checkpoint_gradient, self._checkpoint = before, self._take_checkpoint()
        operands = self._columns, self._backwards, self._d, self._preconditioner, self._vectors
        moved, singular_value, *norms = self._backward_sweep(
            *operands, self._gamma, self._weights, self._cut
        )
        if not moved:
            return self._recover(is_below_cut=singular_value <= self._cut)
        self.residual_norm, self.scaled_u_norm = norms
        self.smallest_used = min(self.smallest_used, singular_value)
        self._update_gradient()
        if not self._has_sought_preconditioner and self.gradient_norm > _SLOW_PROGRESS * before:
            self._has_sought_preconditioner = True
            if better := for_shared_directions(self._columns, self._forwards, len(self.residual)):
                self._restart(better)
        return True

    def tolerance_ratio(self, residual_goal: float = 0.0, floor: float = SWEEP_ROUNDING) -> float:
        """Return a ratio that is at most 1 once ‖r‖ has reached the goal, or ‖s‖ ≤ floor·‖r‖.

        The goal is ``residual_goal`` + ε‖Du‖, which allows for the rounding in Bu. A singular value
        σ adds only σ times its part of r to s. So ‖s‖/‖r‖ must fall well below the rank cut before
        it shows that no better fit exists.
        """
        goal = residual_goal + sys.float_info.epsilon * self.scaled_u_norm
        gradient_ratio = ratio(self.gradient_norm, floor * self.residual_norm)
        return min(ratio(self.residual_norm, goal), gradient_ratio)

    def _recover(self, is_below_cut: bool) -> bool:
        """Handle a forbidden step, and return whether an iteration was taken in its place.

        If rounding forbade it under a preconditioner, plain sweeps take over, since they round
        less. Then, and at the cut, u returns to the checkpoint. The steps since the gradient last
        halved were already turning towards the forbidden one, and may have added a large multiple
        of it to u.
        """
        may_go_on = not is_below_cut and self._preconditioner is not None
        if (is_below_cut or may_go_on) and self._checkpoint:
            self.u[:], self.residual[:], self.fit[:], *norms = self._checkpoint
            self.residual_norm, self.scaled_u_norm, self.smallest_used = norms
        if is_below_cut:
            self.dropped = self._vectors.t
        if may_go_on:
            self._restart(None)
        return may_go_on and self.advance()

    def _take_checkpoint(self) -> _Checkpoint:
        vectors = self.u.copy(), self.residual.copy(), self.fit.copy()
        return _Checkpoint(*vectors, self.residual_norm, self.scaled_u_norm, self.smallest_used)

    def _restart(self, preconditioner: Preconditioner | None) -> None:
        """Go on from the present u with this preconditioner, or with plain sweeps."""
        self._preconditioner = preconditioner
        variant = type(self._columns).__name__ + type(preconditioner).__name__
        self._forward_sweep = compiled(forward_sweep, variant)
        self._backward_sweep = compiled(backward_sweep, variant)
        if preconditioner:
            # A forward sweep from h = w gives C⁻¹Bᵀw. With those in Y, I − ZZᵀ is (I + YYᵀ)⁻¹.
            Y = np.column_stack([self._first_sweep(w) for w in preconditioner.directions])
            U, sigma, _ = np.linalg.svd(Y, full_matrices=False)
            preconditioner.damping[:] = U * (sigma / np.hypot(1, sigma))
        self._first_sweep(self.residual)
        self._checkpoint_gradient = inf

    def _first_sweep(self, h: Floats) -> Floats:
        """Sweep forwards from this h, with no earlier direction p, and return a copy of s."""
        self._vectors.work[: len(h)], self._gamma = h, inf
        self._update_gradient()
        return self._vectors.s.copy()

    def _update_gradient(self) -> None:
        operands = self._columns, self._forwards, self._d, self._preconditioner, self._vectors
        self._gamma, self.gradient_norm = self._forward_sweep(*operands, self._gamma)


class IterationBudget:
    """The budget counts the iterations of all stages against one cap, and reports each of them."""

    def __init__(
        self,
        cap: int,
        callback: Callable[[Floats], object] | None = None,
        progress: Callable[[int, float], object] | None = None,
    ) -> None:
        self._cap, self._callback, self._progress = cap, callback, progress
        self.done, self.ran_out = 0, False
        self.smallest_singular_value = inf  # No run has used a smaller one.

    def run(
        self,
        sweeps: ConjugateSweeps,
        tolerance_ratio: Callable[[], float],
        estimate: Callable[[], Floats],
    ) -> None:
        """Iterate until the ratio is at most 1, the sweeps cannot go on, or the cap is reached."""
        while (latest_ratio := tolerance_ratio()) > 1:
            self.ran_out = self.done == self._cap
            if self.ran_out or not sweeps.advance():
                break
            self.done += 1
            if self._callback:
                self._callback(estimate())
            if self._progress:
                self._progress(self.done, latest_ratio)
        self.smallest_singular_value = min(self.smallest_singular_value, sweeps.smallest_used)
