"""Minimize ‖c − Bu‖ by sweeps of column steps, accelerated by conjugate gradients.

The idea is Björck and Elfving's (BIT 19, 1979). With bⱼ the non-zero columns of B and
dⱼ = 1/‖bⱼ‖, one iteration from u = 0, r = c and p = 0 is

    h = r;  for j forwards:    sⱼ = dⱼ bⱼᵀh;          h ← h − dⱼ sⱼ bⱼ
    γ = ‖s‖²;  p ← s + (γ/γ_old) p
    q = 0;  for j backwards:   tⱼ = dⱼpⱼ − dⱼ² bⱼᵀq;  q ← q + tⱼ bⱼ
    α = γ/‖q‖²;  u ← u + αt;  r ← r − αq

It does not depend on the norms of the columns, which D holds below. With B = Aᵀ, the steps are
Kaczmarz's on the rows of A. If progress is slow, `preconditioner` may adjust the two sweeps.

Run the sweeps of all stages of regs-cg against one cap, and report each iteration.
"""

import sys
from collections.abc import Callable
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ..kernels.compiling import compiled, inlined
from ..kernels.storage import LOOKAHEAD, Draws, Lines, add_then_dot, dot, padded
from ..stopping import norm, ratio
from .preconditioner import Preconditioner, for_shared_directions
from .rank_cut import RANK_CUT

# Where a sweep's products are this small, relative to their terms, they are only rounding.
SWEEP_ROUNDING = 16 * sys.float_info.epsilon

# Measuring the columns costs at least an iteration and a half, so it waits for an iteration that
# leaves over this share of ‖s‖. A solve that has none is too short to repay it.
_SLOW_PROGRESS = 0.5

# Steps turn towards a singular value σ only once ‖s‖ has fallen to about σ‖r‖. So no checkpoint is
# needed above this ‖s‖/‖r‖, which is far above the cut, and most iterations are spared the copies.
_NEARLY_SOLVED = 1e-8


class Vectors(NamedTuple):
    u: Floats
    s: Floats
    p: Floats
    t: Floats
    r: Floats
    fit: Floats
    work: Floats  # h during a forward sweep, and q during a backward one


class _Checkpoint(NamedTuple):
    u: Floats
    residual: Floats
    fit: Floats
    residual_norm: float
    scaled_u_norm: float
    smallest_used: float


class ConjugateSweeps:
    """The iteration on one right-hand side c.

    No step is taken along a direction t with ‖Bt‖ ≤ cut·‖Dt‖. If ``weights`` are given, they
    multiply the entries of Bt in that test.

    Attributes
    ----------
    u, residual, fit : ndarray
        u, r and Bu. The last is summed step by step, since c − r cancels where r is far larger.
    residual_norm, gradient_norm, scaled_u_norm : float
        ‖r‖, ‖s‖ and ‖Du‖. A sweep of plain steps would lower ‖r‖² by ‖s‖².
    smallest_used : float
        The least ‖Bt‖/‖Dt‖ of the steps in u. With unit columns, B has a singular value that is
        at most this.
    dropped : ndarray or None
        The direction t that the cut forbade, if it did.
    """

    def __init__(
        self, columns: Lines, c: Floats, cut: float = RANK_CUT, weights: Floats | None = None
    ) -> None:
        self._columns, self._d = columns, np.sqrt(columns.inverse_norms2)
        self._cut, self._weights = cut, np.zeros(0) if weights is None else weights
        used, spare = np.flatnonzero(self._d).astype(np.uint32), np.zeros(LOOKAHEAD, np.uint32)
        self._forwards, self._backwards = np.append(used, spare), np.append(used[::-1], spare)
        u, s, p, t = np.zeros((4, len(self._d)))
        self._vectors = v = Vectors(u, s, p, t, r=padded(c), fit=padded(0 * c), work=padded(0 * c))
        self.u, self.residual, self.fit = u, v.r[: len(c)], v.fit[: len(c)]
        self.residual_norm, self.scaled_u_norm, self.smallest_used = norm(c), 0.0, inf
        self.dropped: Floats | None = None
        self._checkpoint: _Checkpoint | None = None
        self._checkpoint_gradient, self._is_measured = inf, False
        self._restart(None)

    def advance(self) -> bool:
        """Take one iteration, or return False if the cut or rounding forbids it."""
        before = self.gradient_norm
        if before <= min(self._checkpoint_gradient / 2, _NEARLY_SOLVED * self.residual_norm):
            self._checkpoint_gradient, self._checkpoint = before, self._take_checkpoint()
        operands = self._columns, self._backwards, self._d, self._preconditioner, self._vectors
        moved, singular_value, *norms = self._step(*operands, self._gamma, self._weights, self._cut)
        if not moved:
            return self._recover(is_below_cut=singular_value <= self._cut)
        self.residual_norm, self.scaled_u_norm = norms
        self.smallest_used = min(self.smallest_used, singular_value)
        self._update_gradient()
        if not self._is_measured and self.gradient_norm > _SLOW_PROGRESS * before:
            self._is_measured = True
            if better := for_shared_directions(self._columns, self._forwards, len(self.residual)):
                self._restart(better)
        return True

    def shortfall(self, residual_goal: float = 0.0, floor: float = SWEEP_ROUNDING) -> float:
        """At most 1 once ‖r‖ has reached the goal, or ‖s‖ ≤ floor·‖r‖.

        A singular value σ adds only σ times its part of r to s. So ‖s‖ must fall well below the
        rank cut before it shows that no better fit exists.
        """
        goal = residual_goal + sys.float_info.epsilon * self.scaled_u_norm
        as_least_squares = ratio(self.gradient_norm, floor * self.residual_norm)
        return min(ratio(self.residual_norm, goal), as_least_squares)

    def _recover(self, is_below_cut: bool) -> bool:
        """After a forbidden step, go back or go on with plain sweeps, which round less.

        The steps since the gradient last halved were already turning towards the forbidden one,
        and may have added a large multiple of it to u.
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
        self._sweep, self._step = compiled(_sweep, variant), compiled(_step, variant)
        if preconditioner:
            # A forward sweep from h = w gives C⁻¹Bᵀw. With those in Y, I − ZZᵀ is (I + YYᵀ)⁻¹.
            Y = np.column_stack([self._first_sweep(w) for w in preconditioner.directions])
            U, sigma, _ = np.linalg.svd(Y, full_matrices=False)
            preconditioner.damping[:] = U * (sigma / np.hypot(1, sigma))
        self._first_sweep(self.residual)
        self._checkpoint_gradient = inf

    def _first_sweep(self, h: Floats) -> Floats:
        """Sweep forwards from this h, with no earlier direction p. Returns a copy of s."""
        self._vectors.work[: len(h)], self._gamma = h, inf
        self._update_gradient()
        return self._vectors.s.copy()

    def _update_gradient(self) -> None:
        operands = self._columns, self._forwards, self._d, self._preconditioner, self._vectors
        self._gamma, self.gradient_norm = self._sweep(*operands, self._gamma)


@inlined
def _clear(vector: Floats) -> None:
    for i in range(len(vector)):
        vector[i] = 0.0


@inlined
def _dot_row(matrix: Floats, j: int, vector: Floats) -> float:
    result = 0.0
    for i in range(len(vector)):
        result += matrix[j, i] * vector[i]
    return result


@inlined
def _add_row(matrix: Floats, j: int, scale: float, vector: Floats) -> None:
    for i in range(len(vector)):
        vector[i] += scale * matrix[j, i]


@inlined
def _damp(Z: Floats, s: Floats, damped: Floats, work: Floats) -> float:
    """Store (I − ZZᵀ)s in ``damped``, and return its product with s."""
    _clear(work)
    for j in range(len(s)):
        _add_row(Z, j, s[j], work)
    product = 0.0
    for j in range(len(s)):
        damped[j] = s[j] - _dot_row(Z, j, work)
        product += s[j] * damped[j]
    return product


def _sweep(
    columns: Lines,
    order: Draws,
    d: Floats,
    preconditioner: Preconditioner | None,
    v: Vectors,
    old_gamma: float,
) -> tuple[float, float]:
    """The first two lines of the iteration, from h = r. Returns γ, and ‖s‖ for unit columns."""
    h, gradient2 = v.work, 0.0
    if preconditioner is not None:  # plain sweeps are compiled without any such branch
        scales, shared, _, relaxation, damping, along_shared = preconditioner
        _clear(along_shared)  # Wᵀ(h − r), which turns a product with B into one with E
    column_h = dot(columns, order, 0, h)
    for k in range(len(order) - LOOKAHEAD):
        j = order[k]
        if preconditioner is None:
            v.s[j], step = d[j] * column_h, -column_h * columns.inverse_norms2[j]
        else:
            column_h -= _dot_row(shared, j, along_shared)
            v.s[j], step = scales[j] * column_h, -column_h * (relaxation * scales[j] ** 2)
            _add_row(shared, j, step, along_shared)
        gradient2 += (d[j] * column_h) ** 2
        column_h = add_then_dot(columns, order, k, step, h)
    gamma, damped = gradient2, v.s
    if preconditioner is not None:
        damped = v.t  # which is free until the backward sweep
        gamma = _damp(damping, v.s, damped, along_shared)
    beta = gamma / old_gamma
    for j in range(len(d)):
        v.p[j] = damped[j] + beta * v.p[j]
    return gamma, sqrt(gradient2)


def _step(
    columns: Lines,
    order: Draws,
    d: Floats,
    preconditioner: Preconditioner | None,
    v: Vectors,
    gamma: float,
    weights: Floats,
    cut: float,
) -> tuple[bool, float, float, float]:
    """The last two lines, and h = r. Returns whether u moved, ‖q‖/‖Dt‖, ‖r‖ and ‖Du‖."""
    q = v.work
    _clear(q)
    if preconditioner is not None:
        scales, shared, _, relaxation, _, along_shared = preconditioner
        _clear(along_shared)  # Wᵀq
    column_q = scaled_t2 = q2 = weighted_q2 = r_q = 0.0
    for k in range(len(order) - LOOKAHEAD):
        j = order[k]
        if preconditioner is None:
            v.t[j] = d[j] * v.p[j] - columns.inverse_norms2[j] * column_q
        else:
            column_q -= _dot_row(shared, j, along_shared)
            v.t[j] = scales[j] * v.p[j] - relaxation * scales[j] ** 2 * column_q
            _add_row(shared, j, v.t[j], along_shared)
        scaled_t2 += (v.t[j] / d[j]) ** 2
        column_q = add_then_dot(columns, order, k, v.t[j], q)
    for i in range(len(q)):
        q2 += q[i] ** 2
        r_q += v.r[i] * q[i]
    for i in range(len(weights)):
        weighted_q2 += (weights[i] * q[i]) ** 2
    singular_value = sqrt((weighted_q2 if len(weights) else q2) / scaled_t2)
    # Without rounding rᵀq = γ, and the step lowers ‖r‖ only if rᵀq > γ/2.
    if not (abs(r_q - gamma) < gamma / 2 and singular_value > cut):
        return False, singular_value, 0.0, 0.0
    alpha, scaled_u2, r2 = gamma / q2, 0.0, 0.0
    for k in range(len(order) - LOOKAHEAD):
        j = order[k]
        v.u[j] += alpha * v.t[j]
        scaled_u2 += (v.u[j] / d[j]) ** 2
    for i in range(len(q)):
        v.fit[i] += alpha * q[i]
        v.r[i] -= alpha * q[i]
        r2 += v.r[i] ** 2
        v.work[i] = v.r[i]
    return True, singular_value, sqrt(r2), sqrt(scaled_u2)


class Budget:
    def __init__(
        self,
        cap: int,
        callback: Callable[[Floats], object] | None = None,
        progress: Callable[[int, float], object] | None = None,
    ) -> None:
        self._cap, self._callback, self._progress = cap, callback, progress
        self.done, self.ran_out = 0, False
        self.smallest_singular_value = inf  # that any stage has used

    def run(
        self,
        sweeps: ConjugateSweeps,
        shortfall: Callable[[], float],
        estimate: Callable[[], Floats],
    ) -> None:
        """Iterate until the shortfall is at most 1, the sweeps cannot go on, or the cap is hit."""
        while (missed_by := shortfall()) > 1:
            self.ran_out = self.done == self._cap
            if self.ran_out or not sweeps.advance():
                break
            self.done += 1
            if self._callback:
                self._callback(estimate())
            if self._progress:
                self._progress(self.done, missed_by)
        self.smallest_singular_value = min(self.smallest_singular_value, sweeps.smallest_used)
