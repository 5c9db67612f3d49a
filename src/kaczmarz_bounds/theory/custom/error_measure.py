"""This module measures the mean error of weighted states, and how far rounding may move it."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats
from ...algorithm.calling import ignoring_users_failure
from ...algorithm.definition import UndefinedError
from ...algorithm.flat import FlatAlgorithm
from ...algorithm.process import Process
from ...systems.problem import Problem
from ..rounding import solution_rounding, solution_scale
from ..spectrum import Spectrum, locate_start
from .affine_fit import STEP_ROUNDING, pool

# A squared error above this share of the solution's scale is too large to be put down to rounding.
NOT_SMALL = 1e-12


class ErrorMeasure:
    """A measure gives an algorithm's error on one system, in the caller's units."""

    def __init__(self, algorithm: FlatAlgorithm, problem: Problem, spectrum: Spectrum) -> None:
        self.algorithm, self._problem, self._spectrum = algorithm, problem, spectrum
        solution = problem.unscale_solution(locate_start(problem, spectrum).solution)
        self.process = Process(algorithm, solution)
        self.A = np.ldexp(spectrum.A, problem.matrix_exponent)
        self.b = np.ldexp(problem.b, problem.rhs_exponent)
        self._noises: dict[int, float] = {}

    def mean(self, k: int, states: Floats, chances: Floats) -> float:
        return float(chances @ self._defined_errors(k, states))

    def mean_and_floor(
        self,
        k: int,
        states: Floats,
        chances: Floats,
        perturbed: Floats,
        unreliable: Floats | float = 0,
    ) -> tuple[float, float]:
        """Return the mean error and its floor.

        ``perturbed`` holds the states as other rounding might have left them. Of each state's
        probability, the share ``unreliable`` lies on paths that rounding decides, so that all of
        its error is uncertain.
        """
        errors = self._defined_errors(k, states)
        mean = float(chances @ errors)
        if not np.isfinite(mean):
            return mean, np.inf
        drift = (k + 1) * (self.solution_rounding + 2 * STEP_ROUNDING * self._start_size)
        if not self.algorithm.has_error:
            changes = np.abs(self._errors_or_nan(k, perturbed) - errors)
            uncertainty = float(chances @ np.maximum(changes, unreliable * errors))
            return mean, float((np.sqrt(_as_floor(mean, uncertainty)) + drift) ** 2)
        # The user's formula may compute its own x*, and may cancel. So its uncertainty is estimated
        # by evaluating it at states that are shifted by the rounding.
        shifts = drift / max(self._solution_size, self._start_size) * self.perturbable_sizes(states)
        generator, changes = np.random.default_rng(k), unreliable * np.abs(errors)
        for signs in (1, generator.choice([-1, 1], states.shape)):
            moved = perturbed + signs * generator.uniform(0.5, 1.5, states.shape) * shifts
            changes = np.fmax(changes, np.abs(self._errors_or_nan(k, moved) - errors))
        uncertainty = float(chances @ changes) + self._noise(k)
        self.check_sign(k, mean + uncertainty)
        return max(mean, 0), _as_floor(mean, uncertainty)

    def check_sign(self, k: int, mean: float) -> None:
        """Refuse a mean error that is negative by more than rounding."""
        if mean < 0 and mean < -self.negligible(NOT_SMALL):
            raise UndefinedError(
                f"the expected error at k = {k} is negative; a bound is tested only against an "
                "`error` that is at least 0"
            )

    def negligible(self, share: float) -> float:
        """Return the error of a state whose squared distance is this share of the scale."""
        return float(self.scale * share ** (self.degree / 2))

    @cached_property
    def scale(self) -> float:
        """Return the error at a distance of about ‖x*‖."""
        if not self.algorithm.has_error:
            return solution_scale(self._problem, self._spectrum)
        errors = np.abs(self._along_ray(0, [0, 1]))
        return float(errors.max(where=np.isfinite(errors), initial=0))

    @cached_property
    def degree(self) -> int:
        """Return 2 for an error that grows like a squared norm or faster, and otherwise 1."""
        if not self.algorithm.has_error:
            return 2
        near, far = self._along_ray(0, [1e3, 2e3])
        return 2 if far > 3.5 * near else 1  # At twice the distance, a square is 4 times as large.

    @cached_property
    def solution_rounding(self) -> float:
        rounding = solution_rounding(self._problem, self._spectrum)
        return float(np.ldexp(rounding, self._problem.solution_exponent))

    @cached_property
    def noise_size(self) -> float:
        """Return the size below which a vector is mere rounding, in the units of x, b or Aᵀb."""
        b_size = float(np.abs(self.b).max())
        # The factor allows for a few hundred roundings. A larger one would overlook small vectors.
        return 1e-13 * min(self._solution_size, b_size, b_size * float(np.abs(self.A).max()))

    def sizes(self, states: Floats) -> Floats:
        """Return, for each entry of the states, the size that is natural to its vector."""
        return np.maximum(pool(np.abs(states), self.algorithm.parts), self._least_sizes)

    def perturbable_sizes(self, states: Floats) -> Floats:
        """Return the natural sizes, but 0 for a counter, which is exact."""
        sizes = self.sizes(states)
        sizes[..., self._lone_scalars] *= may_be_rounded(states[..., self._lone_scalars])
        return sizes

    @cached_property
    def _least_sizes(self) -> Floats:
        sizes = pool(np.abs(self.algorithm.start), self.algorithm.parts)
        return np.where(sizes > 0, sizes, self._solution_size)

    @cached_property
    def _solution_size(self) -> float:
        return (
            float(np.sqrt(solution_scale(self._problem, self._spectrum))) or self._start_size or 1.0
        )

    @cached_property
    def _start_size(self) -> float:
        return float(np.linalg.norm(self.algorithm.start[self.algorithm.parts[0]]))

    @cached_property
    def _lone_scalars(self) -> list[int]:
        return [part.start for part in self.algorithm.parts[1:] if part.stop - part.start == 1]

    def _noise(self, k: int) -> float:
        """Estimate the rounding of the user's formula, as in f(x) − f*, by third differences."""
        k = k if self.algorithm.error_takes_k else 0
        if k not in self._noises:
            # At this spacing a smooth error's third differences are 1e-18 of it, so only rounding
            # is left. The five differences may miss the worst case, which the factor 8 allows for.
            differences = np.abs(np.diff(self._along_ray(k, 1e-6 * np.arange(1, 9)), 3))
            self._noises[k] = 8 * differences.max(where=np.isfinite(differences), initial=0)
        return self._noises[k]

    def _along_ray(self, k: int, distances: Iterable[float]) -> Floats:
        """Return the errors at these relative distances from the start, in a fixed direction."""
        start = self.algorithm.start
        direction = self._least_sizes * np.random.default_rng(0).uniform(0.5, 1.5, len(start))
        direction[self._lone_scalars] = 0
        return self._errors_or_nan(k, np.array([start + t * direction for t in distances]))

    def _defined_errors(self, k: int, states: Floats) -> Floats:
        errors = np.array([self.process.error(state, k) for state in states])
        if np.isnan(errors).any():
            raise UndefinedError(f"at k = {k} the error is NaN for a state that the method reaches")
        return errors

    def _errors_or_nan(self, k: int, states: Floats) -> Floats:
        """Return the errors of artificial states, with NaN where the user's function fails."""
        errors = np.full(len(states), np.nan)
        for row, state in enumerate(states):
            with ignoring_users_failure():
                errors[row] = self.process.error(state, k)
        return errors


def may_be_rounded(values: Floats) -> NDArray[np.bool_]:
    """Tell which values may be inexact. Small whole numbers may be zeros, flags or counters."""
    return np.asarray((values % 1 > 0) | (np.abs(values) > 2**32))


def _as_floor(value: float, uncertainty: float) -> float:
    """Return the square of the change in √value, if the value is lowered by ``uncertainty``."""
    if uncertainty < value:
        return float((uncertainty / (np.sqrt(value) + np.sqrt(value - uncertainty))) ** 2)
    return np.inf if np.isnan(uncertainty) else float(uncertainty)
