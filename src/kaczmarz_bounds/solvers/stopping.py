"""The tests that an answer must pass, on its true residual."""

from dataclasses import dataclass

import numpy as np

from ..systems.checking import Floats
from ..systems.problem import Problem

# Merely evaluating Aᵀ(b − Ax) errs by about ε‖A‖_F(‖A‖_F‖x‖ + ‖b‖). This many times that is
# allowed, or a system that is consistent to 7 digits could pass neither test.
ROUNDING_ALLOWANCE = 4 * np.finfo(float).eps


@dataclass(frozen=True)
class Assessment:
    residual_norm: float
    normal_residual_norm: float
    passed: str | None  # the test that was passed, in words
    shortfall: float  # the factor by which the nearer test is missed


class StoppingRule:
    def __init__(self, problem: Problem, rtol: float) -> None:
        self._problem, self._rtol = problem, rtol
        self._matrix_norm = float(np.sqrt(problem.row_norms2.sum()))
        self._rhs_norm = _norm(problem.b)

    def assess(self, x: Floats) -> Assessment:
        A, b = self._problem.A, self._problem.b
        residual = b - A @ x if x.any() else b
        residual_norm, normal_norm = _norm(residual), _norm(A.T @ residual)
        # With b = 0 there is nothing for ‖r‖ to be relative to but its value at the start.
        residual_goal = self._rtol * (self._rhs_norm or self._matrix_norm * _norm(self._problem.x0))
        normal_goal = self._rtol * self._matrix_norm * residual_norm
        if self._rtol > 0:
            scale = self._matrix_norm * _norm(x) + self._rhs_norm
            normal_goal += ROUNDING_ALLOWANCE * self._matrix_norm * scale
        passed = None
        if residual_norm <= residual_goal:
            passed = "the residual is small: ‖r‖ ≤ rtol·‖b‖"
        elif normal_norm <= normal_goal:
            passed = "x is a least-squares solution: ‖Aᵀr‖ ≤ rtol·‖A‖_F·‖r‖, to rounding"
        shortfall = min(
            residual_norm / residual_goal if residual_goal else np.inf,
            normal_norm / normal_goal if normal_goal else np.inf,
        )
        return Assessment(residual_norm, normal_norm, passed, shortfall)


def _norm(vector: Floats) -> float:
    """The 2-norm, also where the squares would underflow."""
    norm = float(np.sqrt(np.einsum("i,i", vector, vector)))
    if norm > 1e-140 or not vector.any():
        return norm
    largest = np.abs(vector).max()
    return float(largest * np.linalg.norm(vector / largest))
