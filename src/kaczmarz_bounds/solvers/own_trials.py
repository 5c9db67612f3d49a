"""Run a method of the user's own over seeded trials."""

import warnings
from typing import Any

import numpy as np

from ..systems.algorithm import OwnMethod
from ..systems.checking import Floats, as_count, as_generator, recorded_points
from ..systems.flat_algorithm import build
from ..systems.problem import check_system, pose_problem
from ..systems.process import Process
from ..systems.solution import minimum_norm_solution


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
        process = Process(build(method, A, b, x0, z0), solution)
        stream = np.random.default_rng(np.random.SeedSequence(key, spawn_key=(trial,)))
        run, state = process.run(stream, int(points[-1])), process.algorithm.start
        with np.errstate(all="ignore"):  # such as 0/0 at the solution
            for point, steps in enumerate(np.diff(points, prepend=0)):
                for _ in range(steps):
                    state = next(run).following
                errors[trial, point] = process.error(state, int(points[point]))
    if not (finite := np.isfinite(errors).all(axis=0)).all():
        warnings.warn(
            f"the error is NaN or infinite at k = {points[np.argmin(finite)]} in some trials: the "
            "method divides by zero, or diverges",
            RuntimeWarning,
            stacklevel=3,
        )
    return errors
