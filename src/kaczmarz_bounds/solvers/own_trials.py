"""Run a method of the user's own over seeded trials."""

from typing import Any

import numpy as np

from ..systems.algorithm import OwnMethod, build
from ..systems.checking import Floats, as_count, as_generator, recorded_points
from ..systems.problem import check_system, pose_problem
from ..systems.solution import minimum_norm_solution

_BLOCK_STEPS = 8192


def run_own_trials(
    A: Any,
    b: Any,
    method: OwnMethod,
    iterations: int,
    trials: int = 20,
    every: int = 1,
    rng: Any = 0,
    *,
    x0: Any = None,
    z0: Any = None,
) -> Floats:
    """`run_trials` for an `Algorithm`. A seed draws the same indices as for a built-in method.

    The method is called anew for each trial, so what a step remembers stays within its trial.
    """
    problem = pose_problem(check_system(A, b), "rk")
    trials = as_count(trials, "trials", 1)
    points = recorded_points(iterations, every, curves=trials)
    key = as_generator(rng).integers(2**32, size=4, dtype=np.uint32)
    solution = problem.unscale_solution(minimum_norm_solution(problem.A, problem.b))
    errors = np.empty((trials, len(points)))
    for trial in range(trials):
        algorithm = build(method, A, b, x0, z0)
        stream = np.random.default_rng(np.random.SeedSequence(key, spawn_key=(trial,)))
        draws = (
            indices
            for first in range(0, points[-1], _BLOCK_STEPS)
            for indices in algorithm.draw(stream, min(_BLOCK_STEPS, points[-1] - first))
        )
        state = algorithm.start
        for point, steps in enumerate(np.diff(points, prepend=0)):
            for _ in range(steps):
                state = algorithm.step(state, next(draws))
            errors[trial, point] = np.sum((algorithm.estimate(state) - solution) ** 2)
    return errors
