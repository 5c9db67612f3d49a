"""`replay` runs a method on given indices, and `run_trials` records its error in seeded trials.

A named method runs through `simulate`, in compiled code and on several threads. A user's
`Algorithm` runs in Python. Neither has a stopping test.
"""

import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, cast

import numpy as np

from .._util.arrays import Floats, Integers
from ..algorithm.definition import CustomMethod, is_custom
from ..algorithm.flat import build
from ..algorithm.process import Process
from ..systems.problem import Problem, check_system, pose_problem
from ..systems.solution import minimum_norm_solution
from ..systems.step_rule import PAPERS_RULE, StepRule, as_step_rule, refuse_step_rule
from ..systems.validation import as_count, as_generator, as_real_array, recorded_points
from .kernels.compiling import default_thread_count
from .kernels.recording import idle_recorder, new_recorder
from .kernels.storage import padded
from .randomized.stepper import make_stepper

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
    """Run a method on the row and column indices that you give, and return its last estimate.

    Nothing is random and there is no stopping test, so the result can be compared with a
    calculation by hand or with another implementation.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        The matrix. Its entries must be real and finite, and not all zero.
    b : array_like, shape (m,) or (m, 1)
        The right-hand side, real and finite.
    method : str
        One of ``"rk"``, ``"rgs"``, ``"rek-zf"``, ``"rek-s"``, ``"regs-mnr"`` and ``"regs-e"``,
        which are the six methods of [1]_. The estimate is x − z for ``"regs-mnr"``, z for
        ``"regs-e"``, and x for the others.
    rows : sequence of int, optional
        The row of each iteration, counting from 0. Every method needs it except ``"rgs"``, which
        ignores it. A step on a zero row changes nothing.
    columns : sequence of int, optional
        The column of each iteration, counting from 0. Every method needs it except ``"rk"``, which
        ignores it. A step on a zero column changes nothing. REK and REGS take the column step
        first, and need as many columns as rows.
    x0 : array_like, shape (n,), optional
        The starting value of x. The default is zero.
    z0 : array_like, shape (m,) for REK or (n,) for REGS, optional
        The starting value of the second vector, z. The default is b for REK and zero for REGS,
        whatever ``x0`` is. ``"rk"`` and ``"rgs"`` have no z, and refuse it.
    momentum : float, optional
        The parameter τ, strictly between 0 and 1, with which to accelerate ``"rk"``, ``"rgs"`` or
        ``"rek-s"`` in the manner of [2]_. Each vector then has a companion, and even a step on a
        zero row or column mixes the two. By default there is no momentum.
    relaxation : float, default 1
        A factor on every step, strictly between 0 and 2. It must be 1 with ``momentum``.

    Returns
    -------
    ndarray, shape (n,)
        The estimate after the last iteration.

    Raises
    ------
    ValueError
        If an argument is invalid, as when indices are missing, out of range or unequal in number,
        or if the estimate is outside the range of float64.
    TooLargeError
        If A has over 1e8 rows or columns, or over 1e9 stored entries.

    Warns
    -----
    UserWarning
        If A and b are pandas objects whose indexes put a label at different positions. Rows are
        matched by position.

    References
    ----------
    .. [1] K. Du, "Refined upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss-Seidel algorithms", preprint.
    .. [2] J. Liu and S. J. Wright, "An accelerated randomized Kaczmarz algorithm", Math. Comp. 85
       (2016) 153–178.

    Examples
    --------
    Project x = 0 onto the first equation, and then onto the second:

    >>> import kaczmarz_bounds as kb
    >>> A, b = [[1, 0], [1, 1]], [1, 3]
    >>> kb.replay(A, b, "rk", rows=[0])
    array([1., 0.])
    >>> kb.replay(A, b, "rk", rows=[0, 1])
    array([2., 1.])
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
    stepper.run_on_given_indices(state, used[0], used[-1], idle_recorder())
    return problem.unscale_solution(stepper.estimate(state))


def run_trials(
    A: Any,
    b: Any,
    method: str | CustomMethod,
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
    """Run a method several times, and record the squared error ‖estimate − A†b‖² along each run.

    Each trial has its own random stream. So for a given seed, its curve does not depend on
    ``trials``, ``every`` or ``workers``, and a longer run begins with the shorter one.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        The matrix. Its entries must be real and finite, and not all zero.
    b : array_like, shape (m,) or (m, 1)
        The right-hand side, real and finite.
    method : str, Algorithm or callable
        One of ``"rk"``, ``"rgs"``, ``"rek-zf"``, ``"rek-s"``, ``"regs-mnr"`` and ``"regs-e"``,
        which are the six methods of [1]_. The estimate is x − z for ``"regs-mnr"``, z for
        ``"regs-e"``, and x for the others.

        It may also be an `Algorithm` for this system, or a function from (A, b) to one. Such a
        function gets ``x0`` and ``z0`` as keywords if you pass them.
        It is called anew for each trial. An `Algorithm` runs in Python, on one thread, and takes
        none of ``momentum``, ``sampling`` and ``relaxation``.
    iterations : int
        The number of iterations in each trial, at least 0. For REK and REGS, an iteration is a
        column step and then a row step.
    trials : int, default 20
        The number of independent runs, at least 1.
    every : int, default 1
        The error is recorded at k = 0, every, 2·every, … and at the last iteration. That makes
        ``points`` = ⌈iterations/every⌉ + 1 values of k.
    rng : int or numpy.random.Generator, default 0
        The seed, or anything else that `numpy.random.default_rng` takes. With the default, a
        repeated call draws the same indices.
    x0 : array_like, shape (n,), optional
        The starting value of x. The default is zero.
    z0 : array_like, shape (m,) for REK or (n,) for REGS, optional
        The starting value of the second vector, z. The default is b for REK and zero for REGS,
        whatever ``x0`` is. ``"rk"`` and ``"rgs"`` have no z, and refuse it.
    workers : int, optional
        How many threads may run trials. The default is ``NUMBA_NUM_THREADS`` if that environment
        variable is set, or else one for each available core. Short trials use one thread.
    momentum : float, optional
        The parameter τ, strictly between 0 and 1, with which to accelerate ``"rk"``, ``"rgs"`` or
        ``"rek-s"`` in the manner of [2]_. The non-zero rows and columns are then drawn uniformly.
        By default there is no momentum.
    sampling : str, optional
        How a step picks its row or column. It cannot be given with ``momentum``.

        - ``"norm"`` (the default): at random, in proportion to the squared norm.
        - ``"uniform"``: at random, with equal probability for the non-zero ones.
        - ``"cyclic"``: the non-zero ones in order.
        - ``"shuffle"``: the non-zero ones, in a new random order for each sweep.
        - ``"greedy"`` [3]_: the one whose step gains most.
        - ``"greedy-random"`` [4]_: at random, among those whose gain reaches a threshold.

        The two greedy rules are for ``"rk"`` and ``"rgs"`` only. They use up to 512 MiB to store
        AAᵀ or AᵀA.
    relaxation : float, default 1
        A factor on every step, strictly between 0 and 2. It must be 1 with ``momentum``.

    Returns
    -------
    ndarray, shape (trials, points)
        The squared errors, with a row for each trial and a column for each recorded k. If an
        `Algorithm` has its own ``error``, that is recorded instead.

    Raises
    ------
    ValueError
        If an argument is invalid, if two options do not go together, if the weights of an
        `Algorithm` become undefined, or if a named method's errors are outside the range of
        float64.
    TooLargeError
        If the result would hold over 2.5e8 values, if A has over 1e8 rows or columns or over 1e9
        stored entries, or if A†b is out of reach. When min(m, n) > 5,000 or m·n > 5e7, A†b comes
        from LSMR, which must converge in 10,000 steps. Past that size, a sparse A is also refused
        for an `Algorithm`, which needs it dense.

    Warns
    -----
    RuntimeWarning
        If the recorded error of an `Algorithm` is NaN or infinite in some trial.
    UserWarning
        If A and b are pandas objects whose indexes put a label at different positions. Rows are
        matched by position.

    See Also
    --------
    expected_error : The exact expectation, which the mean of a few trials can miss widely.

    References
    ----------
    .. [1] K. Du, "Refined upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss-Seidel algorithms", preprint.
    .. [2] J. Liu and S. J. Wright, "An accelerated randomized Kaczmarz algorithm", Math. Comp. 85
       (2016) 153–178.
    .. [3] Motzkin and Schoenberg, Canad. J. Math. 6 (1954) 393–404.
    .. [4] Bai and Wu, SIAM J. Sci. Comput. 40 (2018) A592–A606.

    Examples
    --------
    Record five runs of REK-S at k = 0, 250 and 500. In each, the squared error falls by a factor of
    over a million:

    >>> import kaczmarz_bounds as kb
    >>> A, b = kb.random_system(40, 10, rng=0)
    >>> errors = kb.run_trials(A, b, "rek-s", 500, trials=5, every=250)
    >>> errors.shape
    (5, 3)
    >>> all(errors[:, -1] < 1e-6 * errors[:, 0])
    True
    """
    if workers is not None:
        workers = as_count(workers, "workers", 1)
    if is_custom(method):
        if momentum is not None:
            raise ValueError("momentum applies to rk, rgs and rek-s; write it into your own step")
        refuse_step_rule(
            sampling, relaxation, "for an Algorithm; write it into the weights or step"
        )
        return _run_custom_trials(A, b, method, iterations, trials, every, rng, x0=x0, z0=z0)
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
    """Return the squared errors at ``points``, with a row for each of these trial numbers.

    ``solution`` is A†b for the scaled problem, but the errors are in the user's units.
    """
    stepper = make_stepper(problem, rule)
    generator_of = _trial_generators(generator)
    errors = np.empty((len(trials), len(points)))
    errors[:, 0] = np.sum((stepper.estimate(stepper.start()) - solution) ** 2)
    target, later_points = padded(solution), np.append(points[1:], -1)
    iterations = int(points[-1])
    waiting, stopped = enumerate(trials), threading.Event()

    def work() -> None:
        for row, trial in waiting:
            state, stream = stepper.start(), stepper.index_stream(generator_of(trial))
            recorder = new_recorder(target, later_points, errors[row, 1:])
            for _ in stepper.run_on_random_indices(state, iterations, stream, recorder):
                if stopped.is_set():
                    return

    workers = min(workers or default_thread_count(), len(trials))
    if workers == 1 or iterations * stepper.step_entries < _ENTRIES_WORTH_A_THREAD:
        work()
    else:
        with ThreadPoolExecutor(workers) as pool:
            try:
                for task in [pool.submit(work) for _ in range(workers)]:
                    task.result()
            finally:
                stopped.set()  # On Ctrl-C, the workers leave after their current block.
    return problem.unscale_squared_error(errors)


def _run_custom_trials(
    A: Any,
    b: Any,
    method: CustomMethod,
    iterations: int,
    trials: int,
    every: int,
    rng: Any,
    *,
    x0: Any,
    z0: Any,
) -> Floats:
    """Run the trials of an `Algorithm`. A seed draws the same indices as for a named method.

    The method is called anew for each trial, so what a step remembers stays within its trial.
    """
    problem = pose_problem(check_system(A, b), "rk")
    trials = as_count(trials, "trials", 1)
    points = recorded_points(iterations, every, curves=trials)
    generator_of = _trial_generators(as_generator(rng))
    solution = problem.unscale_solution(minimum_norm_solution(problem.A, problem.b))
    errors = np.empty((trials, len(points)))
    for trial in range(trials):
        process = Process(build(method, A, b, x0, z0), solution)
        run, state = process.run(generator_of(trial), int(points[-1])), process.algorithm.start
        with np.errstate(all="ignore"):  # A step may compute 0/0 at the solution.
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


def _trial_generators(generator: np.random.Generator) -> Callable[[int], np.random.Generator]:
    """Return a function from a trial's number to that trial's own generator.

    One key is drawn from ``generator``, so no trial depends on which others run, or in what order.
    """
    key = generator.integers(2**32, size=4, dtype=np.uint32)
    return lambda trial: np.random.default_rng(np.random.SeedSequence(key, spawn_key=(trial,)))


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
