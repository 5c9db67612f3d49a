"""This module holds the two stopping tests, which judge x by its true residual r = b − Ax.

A test's tolerance ratio is the measured quantity divided by its tolerance, so x passes at a ratio
of at most 1. Large rows or columns hide small ones from a norm. So where A is unevenly scaled, x
must also pass a further check on the small ones, with δ = max(rtol, 1e-6):

- Small rows, after the test on ‖r‖: ‖r‖ ≤ δ‖b‖, once each equation is divided by its row's norm.
- Small rows, after the test on ‖Aᵀr‖: every row is large enough that a relative error of δ in x
  along it would change Aᵀr by more than its computed size and rounding.
- Small columns, after the test on ‖r‖: ‖r‖ ≤ δ‖x‖ times the smallest column's norm, up to rounding.
- Small columns, after the test on ‖Aᵀr‖: with each column scaled to norm 1, that test holds again,
  and ‖Aᵀr‖ is within the limit of the previous check.

With small columns, the second test's allowance for rounding counts ‖A‖_F‖x‖ for at most
100√n·‖Dx‖, where D holds the columns' norms.

Small rows or columns are excused if a short LSQR run finds them in the span of the larger ones.
Equations 0 = bᵢ that dwarf the rest of b are left out of the tests. regs-cg scales small columns
before it tests x, so only the rows matter to it.
"""

import sys
from dataclasses import dataclass
from functools import cached_property
from math import hypot, sqrt

import numpy as np

from .._util.arrays import Floats
from ..systems.problem import Problem
from .messages import LEAST_SQUARES, SMALL_RESIDUAL
from .scaling import EVEN_SPREAD, Scaling

# Merely evaluating Aᵀ(b − Ax) errs by about ε‖A‖_F(‖A‖_F‖x‖ + ‖b‖). The second test allows four
# times that, since otherwise a system that is consistent to 7 digits could pass neither test.
ROUNDING_ALLOWANCE = 4 * sys.float_info.epsilon

# Small rows or columns may hide this relative error in x, or rtol if that is larger. Much less
# cannot be asked for, since rounding alone hides ε times the square of the spread of their norms.
HIDDEN_ERROR = 1e-6

# BLAS is quicker to call than `einsum`, but may start its threads on a vector of this length.
_LONG_VECTOR = 8192

# Below this norm, squares that matter to the sum may have underflowed, which they do at 1e-308.
_UNDERFLOW_RISK = 1e-140


@dataclass(frozen=True)
class Assessment:
    """An assessment says which stopping test an x has passed, or how far it is from passing."""

    residual: Floats  # It is what `StoppingRule.residual` returns.
    residual_norm: float
    normal_residual_norm: float
    passed: str | None  # It is SMALL_RESIDUAL or LEAST_SQUARES, or None if x fails both tests.
    tolerance_ratio: float  # This is the smaller of the ratios of the two tests.


class StoppingRule:
    """The rule applies both stopping tests, for one problem and one tolerance."""

    def __init__(self, problem: Problem, rtol: float) -> None:
        self.scaling = Scaling(problem)
        self._problem, self._rtol, self._hidden_error = problem, rtol, max(rtol, HIDDEN_ERROR)
        self._matrix_norm = float(np.sqrt(problem.row_norms2.sum()))
        # Large equations 0 = bᵢ would hide the rest, and have no bearing on x.
        self._b, self._left_out_norm = problem.b, 0.0
        zero_rows = problem.row_norms2 == 0
        if zero_rows.any():
            on_zero_rows = norm(problem.b[zero_rows])
            if on_zero_rows > EVEN_SPREAD * norm(problem.b[~zero_rows]):
                self._b, self._left_out_norm = np.where(zero_rows, 0, problem.b), on_zero_rows
        self._rhs_norm = norm(self._b)
        # With b = 0 there is nothing for r and x to be relative to but the start.
        self._start_norm = 0.0 if self._rhs_norm else norm(problem.x0)
        self.residual_scale = self._rhs_norm or self._matrix_norm * self._start_norm
        # The last x that was assessed and its ‖r‖ give a bound on ‖r‖ for any other x.
        self._last_assessed = np.zeros_like(problem.x0), self._rhs_norm

    def surely_fails(self, x: Floats) -> bool:
        """Return whether one entry of Aᵀr shows that x fails both tests, with no pass over A."""
        column_norm, column_b, column_A = self._first_column
        rounding = sum(self._problem.A.shape) * ROUNDING_ALLOWANCE
        entry = abs(column_b - column_A @ x) - rounding * self._normal_scale(self._matrix_norm, x)
        known_x, known_norm = self._last_assessed
        most_residual = known_norm + self._matrix_norm * norm(x - known_x)
        goals = column_norm * self.residual_scale, self._matrix_norm * most_residual
        return bool(entry > self._rtol * max(goals))

    @cached_property
    def _first_column(self) -> tuple[float, float, Floats]:
        """Return ‖a‖, aᵀb and aᵀA for the first column a. Any other column would do as well."""
        A = self._problem.A
        column = np.array(A[:, 0]) if isinstance(A, np.ndarray) else A[:, [0]].toarray().ravel()
        return norm(column), float(column @ self._b), A.T @ column

    def residual(self, x: Floats) -> Floats:
        """Return b − Ax, with 0 for any equations 0 = bᵢ that are left out of the tests."""
        return self._b - self._problem.A @ x if x.any() else self._b

    def assess(self, x: Floats) -> Assessment:
        """Apply both tests to x, at the cost of two passes over A."""
        residual = self.residual(x)
        normal = self._problem.A.T @ residual
        residual_norm, normal_norm = norm(residual), norm(normal)
        normal_scale = self._rounding_scale(x)
        self._last_assessed = x.copy(), residual_norm

        # The first test is ‖r‖ ≤ rtol·‖b‖.
        residual_goal = self._rtol * self.residual_scale
        residual_ratio = ratio(residual_norm, residual_goal)
        if residual_ratio <= 1:
            on_columns = self._unless_columns_redundant(self._on_smallest_column(x, residual_norm))
            residual_ratio = max(self._on_unit_rows(residual), on_columns)

        # The second test is ‖Aᵀr‖ ≤ rtol·‖A‖_F·‖r‖, up to rounding.
        normal_goal = self._rtol * self._matrix_norm * residual_norm
        if self._rtol > 0:
            normal_goal += ROUNDING_ALLOWANCE * normal_scale
        normal_ratio = ratio(normal_norm, normal_goal)
        if normal_ratio <= 1 < residual_ratio:
            on_columns, scaled_error = self._on_unit_columns(x, residual_norm, normal)
            normal_ratio = self._unless_columns_redundant(on_columns)
            # This estimates the relative error in the normal equations. An error in x that only
            # some small rows see enters them with the square of those rows' norm.
            normal_error = max(scaled_error, ratio(normal_norm, normal_scale)) + ROUNDING_ALLOWANCE
            fraction = np.sqrt(normal_error / self._hidden_error)
            if normal_ratio <= 1 and self._rows_hide_error(fraction):
                normal_ratio = np.inf

        passed = None
        tolerance_ratio = min(residual_ratio, normal_ratio)
        if residual_ratio <= 1 and not self._left_out_norm:
            passed = SMALL_RESIDUAL
        elif tolerance_ratio <= 1:
            passed = LEAST_SQUARES
        whole_norm = hypot(residual_norm, self._left_out_norm)
        return Assessment(residual, whole_norm, normal_norm, passed, tolerance_ratio)

    def _on_unit_rows(self, residual: Floats) -> float:
        """Return the tolerance ratio of ‖r‖ when each row is scaled to norm 1.

        A failed check is waived if no row that x depends on is small enough to hide an error.
        """
        if not (rows := self.scaling.rows):
            return 0.0
        scale = norm(rows.to_unit * self._b) or np.sqrt(rows.count) * self._start_norm
        tolerance_ratio = ratio(norm(rows.to_unit * residual), self._hidden_error * scale)
        if tolerance_ratio <= 1:
            return tolerance_ratio
        fraction = norm(residual) / self.residual_scale / self._hidden_error
        return tolerance_ratio if self._rows_hide_error(fraction) else 0.0

    def _on_unit_columns(
        self, x: Floats, residual_norm: float, normal: Floats
    ) -> tuple[float, float]:
        """Return the tolerance ratio and the relative size of ‖Aᵀr‖ for columns of norm 1."""
        if not (columns := self.scaling.columns):
            return 0.0, 0.0
        matrix_norm, normal_norm = np.sqrt(columns.count), norm(columns.to_unit * normal)
        scale = self._normal_scale(matrix_norm, columns.norms * x)
        goal = self._rtol * matrix_norm * residual_norm + ROUNDING_ALLOWANCE * scale
        tolerance_ratio = max(ratio(normal_norm, goal), self._on_smallest_column(x, normal_norm))
        return tolerance_ratio, ratio(normal_norm, scale)

    def _on_smallest_column(self, x: Floats, misfit: float) -> float:
        """Return the tolerance ratio of a misfit in Ax, were it all due to the smallest column."""
        if not (columns := self.scaling.columns):
            return 0.0
        goal = self._hidden_error * max(norm(x), self._start_norm) * columns.smallest
        goal += ROUNDING_ALLOWANCE * self._normal_scale(np.sqrt(columns.count), columns.norms * x)
        return ratio(misfit, goal)

    def _unless_columns_redundant(self, tolerance_ratio: float) -> float:
        """Waive a failed check if the small columns are in the span of the others.

        They then hide nothing, which is the case in most wide systems.
        """
        if tolerance_ratio <= 1 or not (columns := self.scaling.columns):
            return tolerance_ratio
        return tolerance_ratio if columns.needs_norms_below(columns.typical / EVEN_SPREAD) else 0.0

    def _rows_hide_error(self, fraction: float) -> bool:
        """Return whether x depends on small rows below this fraction of the typical norm."""
        if not (rows := self.scaling.rows):
            return False
        return rows.needs_norms_below(rows.typical * min(fraction, 1 / EVEN_SPREAD))

    def _rounding_scale(self, x: Floats) -> float:
        """Return the size of the rounding error in Aᵀr, in units of ε.

        A huge entry of x on a tiny column adds little to that error, so it is not counted in full.
        """
        scale = self._normal_scale(self._matrix_norm, x)
        if not (columns := self.scaling.columns):
            return scale
        terms = EVEN_SPREAD * sqrt(len(x)) * norm(columns.norms * x)  # It amply bounds ‖|A||x|‖.
        return min(scale, self._matrix_norm * (terms + self._rhs_norm))

    def _normal_scale(self, matrix_norm: float, x: Floats) -> float:
        """Return ‖A‖_F(‖A‖_F‖x‖ + ‖b‖), which bounds the terms that cancel in Aᵀr."""
        return matrix_norm * (matrix_norm * norm(x) + self._rhs_norm)


def ratio(value: float, goal: float) -> float:
    """Return value/goal, where a goal of 0 is met by 0 alone."""
    return value / goal if goal else np.inf if value else 0.0


def norm(vector: Floats) -> float:
    """Return the 2-norm, also where the squares would underflow."""
    is_short = len(vector) < _LONG_VECTOR
    plain = sqrt(vector @ vector if is_short else np.einsum("i,i", vector, vector))
    if plain > _UNDERFLOW_RISK or not vector.any():
        return plain
    largest = np.abs(vector).max()
    return float(largest * np.linalg.norm(vector / largest))
