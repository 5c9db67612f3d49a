"""The tests that an answer must pass, on its true residual.

Large rows or columns hide small ones from a norm. So where A is unevenly scaled, an answer that
passes a test must also pass that test's checks of the small lines.
"""

import sys
from dataclasses import dataclass
from functools import cached_property
from math import hypot, sqrt

import numpy as np

from .._util.arrays import Floats
from ..systems.problem import Problem
from .scaling import EVEN_SPREAD, Scaling

# Merely evaluating Aᵀ(b − Ax) errs by about ε‖A‖_F(‖A‖_F‖x‖ + ‖b‖). This many times that is
# allowed, or a system that is consistent to 7 digits could pass neither test.
ROUNDING_ALLOWANCE = 4 * sys.float_info.epsilon

# The relative error that small lines may hide, unless rtol is larger. Less cannot be asked for:
# rounding alone hides ε times the square of their spread.
HIDDEN_ERROR = 1e-6

SMALL_RESIDUAL = "the residual is small: ‖r‖ ≤ rtol·‖b‖"
LEAST_SQUARES = "x is a least-squares solution: ‖Aᵀr‖ ≤ rtol·‖A‖_F·‖r‖, to rounding"


@dataclass(frozen=True)
class Assessment:
    residual: Floats  # as `StoppingRule.residual` gives it
    residual_norm: float
    normal_residual_norm: float
    passed: str | None  # the test that was passed, in words
    shortfall: float  # the factor by which the nearer test is missed


class StoppingRule:
    def __init__(self, problem: Problem, rtol: float) -> None:
        self.scaling = Scaling(problem)
        self._problem, self._rtol, self._hidden_error = problem, rtol, max(rtol, HIDDEN_ERROR)
        self._matrix_norm = float(np.sqrt(problem.row_norms2.sum()))
        # Large equations 0 = bᵢ would hide the rest, and have no bearing on x.
        self._b, self._left_out = problem.b, 0.0
        idle = problem.row_norms2 == 0
        if idle.any() and norm(problem.b[idle]) > EVEN_SPREAD * norm(problem.b[~idle]):
            self._b, self._left_out = np.where(idle, 0, problem.b), norm(problem.b[idle])
        self._rhs_norm = norm(self._b)
        # With b = 0 there is nothing for r and x to be relative to but the start.
        self._start_norm = 0.0 if self._rhs_norm else norm(problem.x0)
        self.residual_scale = self._rhs_norm or self._matrix_norm * self._start_norm
        self._known = np.zeros_like(problem.x0), self._rhs_norm  # the last x assessed, and its ‖r‖

    def surely_fails(self, x: Floats) -> bool:
        """Whether one entry of Aᵀr shows that x passes neither test. This takes no pass over A."""
        column_norm, column_b, column_A = self._probe
        rounding = sum(self._problem.A.shape) * ROUNDING_ALLOWANCE
        entry = abs(column_b - column_A @ x) - rounding * self._normal_scale(self._matrix_norm, x)
        known_x, known_norm = self._known
        most_residual = known_norm + self._matrix_norm * norm(x - known_x)
        goals = column_norm * self.residual_scale, self._matrix_norm * most_residual
        return bool(entry > self._rtol * max(goals))

    @cached_property
    def _probe(self) -> tuple[float, float, Floats]:
        """‖a‖, aᵀb and aᵀA for a column a. Any one will do."""
        A = self._problem.A
        column = np.array(A[:, 0]) if isinstance(A, np.ndarray) else A[:, [0]].toarray().ravel()
        return norm(column), float(column @ self._b), A.T @ column

    def residual(self, x: Floats) -> Floats:
        """b − Ax, without the equations that are left out."""
        return self._b - self._problem.A @ x if x.any() else self._b

    def assess(self, x: Floats) -> Assessment:
        residual = self.residual(x)
        normal = self._problem.A.T @ residual
        residual_norm, normal_norm = norm(residual), norm(normal)
        normal_scale = self._rounding_scale(x)
        self._known = x.copy(), residual_norm

        residual_goal = self._rtol * self.residual_scale
        as_equations = ratio(residual_norm, residual_goal)
        if as_equations <= 1:
            on_columns = self._unless_columns_implied(self._on_smallest_column(x, residual_norm))
            as_equations = max(self._on_unit_rows(residual), on_columns)

        normal_goal = self._rtol * self._matrix_norm * residual_norm
        if self._rtol > 0:
            normal_goal += ROUNDING_ALLOWANCE * normal_scale
        as_least_squares = ratio(normal_norm, normal_goal)
        if as_least_squares <= 1 < as_equations:
            on_columns, doubt = self._on_unit_columns(x, residual_norm, normal)
            as_least_squares = self._unless_columns_implied(on_columns)
            doubt = max(doubt, ratio(normal_norm, normal_scale)) + ROUNDING_ALLOWANCE
            # An error that only some small rows see enters Aᵀr with the square of their norm.
            if as_least_squares <= 1 and self._rows_hide_error(np.sqrt(doubt / self._hidden_error)):
                as_least_squares = np.inf

        passed = None
        shortfall = min(as_equations, as_least_squares)
        if as_equations <= 1 and not self._left_out:
            passed = SMALL_RESIDUAL
        elif shortfall <= 1:
            passed = LEAST_SQUARES
        whole_norm = hypot(residual_norm, self._left_out)
        return Assessment(residual, whole_norm, normal_norm, passed, shortfall)

    def _on_unit_rows(self, residual: Floats) -> float:
        """The shortfall of ‖r‖ with unit rows. Rows that the larger ones imply are excused."""
        if not (rows := self.scaling.rows):
            return 0.0
        scale = norm(rows.to_unit * self._b) or np.sqrt(rows.count) * self._start_norm
        shortfall = ratio(norm(rows.to_unit * residual), self._hidden_error * scale)
        if shortfall <= 1:
            return shortfall
        doubt = norm(residual) / self.residual_scale
        return shortfall if self._rows_hide_error(doubt / self._hidden_error) else 0.0

    def _on_unit_columns(
        self, x: Floats, residual_norm: float, normal: Floats
    ) -> tuple[float, float]:
        """The shortfall of ‖Aᵀr‖ with unit columns, and its relative size there."""
        if not (columns := self.scaling.columns):
            return 0.0, 0.0
        matrix_norm, normal_norm = np.sqrt(columns.count), norm(columns.to_unit * normal)
        scale = self._normal_scale(matrix_norm, columns.norms * x)
        goal = self._rtol * matrix_norm * residual_norm + ROUNDING_ALLOWANCE * scale
        shortfall = max(ratio(normal_norm, goal), self._on_smallest_column(x, normal_norm))
        return shortfall, ratio(normal_norm, scale)

    def _on_smallest_column(self, x: Floats, misfit: float) -> float:
        """The shortfall of a misfit in Ax, were it all due to the smallest column's xⱼ."""
        if not (columns := self.scaling.columns):
            return 0.0
        goal = self._hidden_error * max(norm(x), self._start_norm) * columns.smallest
        goal += ROUNDING_ALLOWANCE * self._normal_scale(np.sqrt(columns.count), columns.norms * x)
        return ratio(misfit, goal)

    def _unless_columns_implied(self, shortfall: float) -> float:
        """Small columns in the span of the others, as in most wide systems, hide nothing."""
        if shortfall <= 1 or not (columns := self.scaling.columns):
            return shortfall
        return shortfall if columns.needs_lines_below(columns.typical / EVEN_SPREAD) else 0.0

    def _rows_hide_error(self, fraction: float) -> bool:
        """Whether x depends on rows that are small, and below this fraction of the typical norm."""
        if not (rows := self.scaling.rows):
            return False
        return rows.needs_lines_below(rows.typical * min(fraction, 1 / EVEN_SPREAD))

    def _rounding_scale(self, x: Floats) -> float:
        """Of Aᵀr. A huge entry of x on a tiny column adds little to it."""
        scale = self._normal_scale(self._matrix_norm, x)
        if not (columns := self.scaling.columns):
            return scale
        terms = EVEN_SPREAD * sqrt(len(x)) * norm(columns.norms * x)  # a wide bound on ‖|A||x|‖
        return min(scale, self._matrix_norm * (terms + self._rhs_norm))

    def _normal_scale(self, matrix_norm: float, x: Floats) -> float:
        return matrix_norm * (matrix_norm * norm(x) + self._rhs_norm)


def ratio(value: float, goal: float) -> float:
    """value/goal, where a goal of 0 is met by 0 alone."""
    return value / goal if goal else np.inf if value else 0.0


def norm(vector: Floats) -> float:
    """The 2-norm, also where the squares would underflow."""
    # BLAS is quicker to call, but would start its threads for a long vector.
    plain = sqrt(vector @ vector if len(vector) < 8192 else np.einsum("i,i", vector, vector))
    if plain > 1e-140 or not vector.any():
        return plain
    largest = np.abs(vector).max()
    return float(largest * np.linalg.norm(vector / largest))
