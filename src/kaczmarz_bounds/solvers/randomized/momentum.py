"""Step with a momentum τ, and find one without an SVD."""

from math import ceil, e, inf

from ..._util.arrays import Floats
from ...systems.problem import Problem
from ...systems.step_rule import StepRule
from ..kernels.momentum import MOMENTUM_KERNELS, Pairs, new_pair, vector
from .stepper import BaseStepper

# A good τ is σ_r/N for the matrix of unit lines. So many halvings reach σ_r ≈ √ε, below which
# the stopping tests cannot see.
_MOST_HALVINGS = 25


class MomentumStepper(BaseStepper[Pairs]):
    """It draws the non-zero lines uniformly. Without a ``tau``, it takes 1/(2·max N)."""

    def __init__(self, problem: Problem, tau: float | None) -> None:
        folded_entries = (tau or 0) * sum(problem.A.shape)
        kernel = MOMENTUM_KERNELS[problem.method.name]
        super().__init__(problem, StepRule("uniform"), kernel, folded_entries)
        self._line_counts = [int(weights.sum()) for weights in self._line_weights]
        self.tau = tau or 1 / (2 * max(self._line_counts))

    def start(self) -> Pairs:
        problem = self.problem
        z = problem.b - problem.A @ problem.x0 if problem.method.name == "rgs" else problem.z0
        return self._at_rest(problem.x0, z, self.tau)

    def restart(self, state: Pairs, tau: float) -> Pairs:
        """The same vectors with v = u, and a new τ."""
        return self._at_rest(vector(state.x), vector(state.z), tau)

    def estimate(self, state: Pairs) -> Floats:
        return vector(state.x)[: len(self.problem.x0)]

    def refresh_residual(self, state: Pairs) -> None:
        if self.problem.method.name == "rgs":
            A, (m, n) = self.problem.A, self.problem.A.shape
            state.z.base[:m] = self.problem.b - A @ state.x.base[:n]
            state.z.gap[:m] = -(A @ state.x.gap[:n])

    def _at_rest(self, x: Floats, z: Floats, tau: float) -> Pairs:
        counts = self._line_counts
        return Pairs(new_pair(x, tau, counts[-1]), new_pair(z, tau, counts[0]))


class Tuner:
    """Halves τ after each window of 4/τ steps in which ‖Aᵀr‖ does not fall by a factor e.

    The first window after a start is not judged, since the momentum has yet to build up.
    """

    def __init__(self, stepper: MomentumStepper) -> None:
        self._stepper, self._last_norm = stepper, inf
        self.window_end = ceil(4 / stepper.tau)

    def close_window(self, state: Pairs, normal_residual_norm: float) -> Pairs:
        """The state to go on from."""
        tau, least_tau = state.x.tau, self._stepper.tau / 2**_MOST_HALVINGS
        if normal_residual_norm > self._last_norm / e and tau > least_tau:
            state, self._last_norm = self._stepper.restart(state, tau / 2), inf
        else:
            self._last_norm = normal_residual_norm
        self.window_end += ceil(4 / state.x.tau)
        return state
