"""Run a method on given indices, or over seeded trials."""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, cast

import numba
import numpy as np

from ..systems.algorithm import OwnMethod, is_own
from ..systems.checking import (
    Floats,
    Integers,
    as_count,
    as_generator,
    as_real_array,
    recorded_points,
)
from ..systems.problem import Problem, check_system, pose_problem
from ..systems.solution import minimum_norm_solution
from ..systems.step_rule import PAPERS_RULE, StepRule, as_step_rule, refuse_step_rule
from .lines import padded
from .own_trials import run_own_trials
from .recording import idle_recorder, new_recorder
from .steppers import make_stepper

# Trials that read fewer entries than this spend their time in Python, where threads only queue.
_ENTRIES_WORTH_A_THREAD = 50_000


def replay(
    A: Any,
    b: Any,
    method: str,
    rows: Sequence[int] | Integers | None = None,
    columns: Sequence[int] | Integers | None = None,
    *,
    x0: Any = None,
    z0: Any = None,
    momentum: float | None = None,
    relaxation: float = 1,
) -> Floats:
    """The estimate after one iteration for each of the given indices.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
    b : array_like, shape (m,)
    method : str
        One of `METHODS`.
    rows, columns : sequence of int
        0-based, and of equal length. A list that the method does not use is ignored. A step on a
        zero row or column changes nothing.
    x0, z0 : array_like, optional
        The paper's x⁰ and z⁰. The defaults are x⁰ = 0, with z⁰ = b for REK and 0 for REGS.
    momentum : float, optional
        τ, between 0 and 1, for ``"rk"``, ``"rgs"`` or ``"rek-s"``. A step on a zero line then
        still mixes each vector with its companion.
    relaxation : float
        Multiplies every step. It lies strictly between 0 and 2.

    Returns
    -------
    ndarray, shape (n,)
        x for RK, RGS and REK; x − z for REGS-MNR; z for REGS-E.
    """
    problem = pose_problem(check_system(A, b), method, x0, z0)
    m, n = problem.A.shape
    used = []
    if problem.method.draws_rows:
        used.append(_as_indices(rows, m, "rows", problem.method.name))
    if problem.method.draws_columns:
        used.append(_as_indices(columns, n, "columns", problem.method.name))
    if len(used[0]) != len(used[-1]):
        raise ValueError(
            f"rows and columns must have the same length, not {len(used[0])} and {len(used[-1])}"
        )
    stepper = make_stepper(problem, as_step_rule(problem.method, None, relaxation, momentum))
    state = stepper.start()
    stepper.follow(state, used[0], used[-1], idle_recorder())
    return problem.unscale_solution(stepper.estimate(state))


def run_trials(
    A: Any,
    b: Any,
    method: str | OwnMethod,
    iterations: int,
    trials: int = 20,
    every: int = 1,
    rng: Any = 0,
    *,
    x0: Any = None,
    z0: Any = None,
    workers: int | None = None,
    momentum: float | None = None,
    sampling: str | None = None,
    relaxation: float = 1,
) -> Floats:
    """The squared distance from the estimate to A†b along independent runs.

    Each trial has its own random stream. So its curve does not depend on ``trials``, ``every``
    or ``workers``, and a longer run begins with the shorter one.

    Parameters
    ----------
    A, b, method, x0, z0
        As for `replay`. ``method`` may also be a function from (A, b) to an `Algorithm`, whose
        trials run in Python, on one thread, and record its own ``error`` if it has one.
    iterations, trials : int
    every : int
        The error is recorded at k = 0, every, 2·every, … and at the last iteration.
    rng : optional
        Whatever `numpy.random.default_rng` takes.
    workers : int, optional
        Threads. The default is ``NUMBA_NUM_THREADS`` if that is set, or else every core.
    momentum : float, optional
        As for `replay`. The non-zero rows and columns are then drawn uniformly.
    sampling, relaxation
        As for `solve`.

    Returns
    -------
    ndarray, shape (trials, points)
    """
    if workers is not None:
        workers = as_count(workers, "workers", 1)
    if is_own(method):
        if momentum is not None:
            raise ValueError("momentum applies to rk, rgs and rek-s; write it into your own step")
        refuse_step_rule(
            sampling, relaxation, "for an Algorithm; write it into the weights or step"
        )
        return run_own_trials(A, b, method, iterations, trials, every, rng, x0=x0, z0=z0)
    problem = pose_problem(check_system(A, b), cast(str, method), x0, z0)
    trials = as_count(trials, "trials", 1)
    points = recorded_points(iterations, every, curves=trials)
    generator = as_generator(rng)
    rule = as_step_rule(problem.method, sampling, relaxation, momentum)
    solution = minimum_norm_solution(problem.A, problem.b)
    return simulate(problem, solution, points, range(trials), generator, workers, rule)


def simulate(
    problem: Problem,
    solution: Floats,
    points: Integers,
    trials: range,
    generator: np.random.Generator,
    workers: int | None,
    rule: StepRule = PAPERS_RULE,
) -> Floats:
    """The curves of the trials with these numbers. ``solution`` is A†b for the scaled problem."""
    stepper = make_stepper(problem, rule)
    key = generator.integers(2**32, size=4, dtype=np.uint32)
    errors = np.empty((len(trials), len(points)))
    errors[:, 0] = np.sum((stepper.estimate(stepper.start()) - solution) ** 2)
    target, later_points = padded(solution), np.append(points[1:], -1)
    iterations = int(points[-1])
    waiting, stopped = enumerate(trials), threading.Event()

    def work() -> None:
        for row, trial in waiting:
            stream = np.random.default_rng(np.random.SeedSequence(key, spawn_key=(trial,)))
            log = new_recorder(target, later_points, errors[row, 1:])
            for _ in stepper.wander(stepper.start(), iterations, stepper.source(stream), log):
                if stopped.is_set():
                    return

    workers = min(workers or numba.config.NUMBA_NUM_THREADS, len(trials))
    if workers == 1 or iterations * stepper.step_entries < _ENTRIES_WORTH_A_THREAD:
        work()
    else:
        with ThreadPoolExecutor(workers) as pool:
            try:
                for task in [pool.submit(work) for _ in range(workers)]:
                    task.result()
            finally:
                stopped.set()  # on Ctrl-C, the workers leave after their current block
    return problem.unscale_squared_error(errors)


def _as_indices(value: Any, count: int, name: str, method: str) -> Integers:
    if value is None:
        raise ValueError(f"{method} needs a list of indices in `{name}`")
    indices = as_real_array(value, name)
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise ValueError(f"{name} must be a flat list of integers")
    outside = np.flatnonzero((indices < 0) | (indices >= count))
    if outside.size:
        raise ValueError(
            f"{name}[{outside[0]}] is {indices[outside[0]]}, out of range: "
            f"the {name} of A are 0 to {count - 1}"
        )
    return indices.astype(np.int64)
