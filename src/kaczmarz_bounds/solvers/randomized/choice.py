"""The stepper for each rule."""

from typing import Any

from ...systems.problem import Problem
from ...systems.step_rule import StepRule
from .greedy import GreedyStepper
from .momentum import MomentumStepper
from .stepper import BaseStepper, Stepper


def make_stepper(problem: Problem, rule: StepRule) -> BaseStepper[Any]:
    if rule.momentum is not None:
        return MomentumStepper(problem, None if isinstance(rule.momentum, str) else rule.momentum)
    return GreedyStepper(problem, rule) if rule.is_greedy else Stepper(problem, rule)
