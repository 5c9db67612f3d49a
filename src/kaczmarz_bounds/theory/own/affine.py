"""The exact curve of a step that is affine at each k, with an error that is quadratic."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, repeat

import numpy as np

from ...systems.checking import Floats, Integers
from ...systems.errors import TooLargeError
from ...systems.flat_algorithm import FlatAlgorithm
from ...systems.process import Transition
from .carrying import MAX_CALLS, Moments, carry, carry_rounding, check_cost
from .measure import Measure
from .probing import BATCH_ENTRIES, AffineMaps, count_calls, probe
from .quadratic import check_quadratic, check_quadratic_along, is_overflowing, matching_states
from .watching import WATCHED_STEPS, trial_run

MAX_REPEATED_CALLS = 3_000_000  # of functions that are called anew at each k
_OVERHEAD_CALLS = 8  # our own cost for one k, in the same time
_MOST_IN_A_BATCH = 32  # iterations


def affine_curve(
    measure: Measure, points: Integers, paths: Sequence[Transition], with_floor: bool
) -> tuple[Floats, Floats]:
    """The curve at ``points``, and its floor or zeros. Both are infinite from an overflow.

    The maps must predict ``paths`` and, if there are any, one run of the full length.
    """
    algorithm, iterations = measure.algorithm, int(points[-1])
    schedule = _schedule(measure, iterations, paths)
    first = next(schedule)
    deviation = first.deviation(measure.process.solution)
    generator = np.random.default_rng(0)
    if deviation is None:
        check_quadratic_along(measure, ((step.k + 1, step.following) for step in paths), generator)

    curve, floor = np.full(len(points), np.inf), np.full(len(points), np.inf if with_floor else 0.0)
    noise, point = np.zeros((len(algorithm.start) + 1,) * 2), 0
    stages = ([maps] for maps in chain([first], schedule))
    for k, moments in zip(range(iterations + 1), carry(first, stages), strict=False):
        if with_floor:
            noise = carry_rounding(noise, moments)
        if k != points[point]:
            continue
        # The errors of k steps may align, which costs a further factor k.
        aligned = (k + 1) * noise if with_floor else None
        if deviation is None:
            curve[point], floor[point] = _by_formula(measure, k, moments, aligned, generator)
        else:
            curve[point] = np.sum((deviation @ moments.factor) ** 2)
            if aligned is not None:
                drift = np.sqrt(np.sum((deviation @ aligned) * deviation))
                floor[point] = (drift + measure.solution_rounding) ** 2
        point += 1
    return curve, floor


def _by_formula(
    measure: Measure, k: int, moments: Moments, noise: Floats | None, generator: np.random.Generator
) -> tuple[float, float]:
    states, chances = matching_states(moments.factor)
    if moments.peaks.max() > 1e100 and is_overflowing(
        states, [measure.process.error(state, k) for state in states]
    ):
        return np.inf, np.inf
    check_quadratic(measure, k, states[generator.integers(len(states))], generator)
    if noise is None:
        return measure.mean(k, states, chances), 0.0
    shake = np.sqrt(noise.diagonal()[1:]) * generator.standard_normal(states.shape)
    return measure.mean_and_floor(k, states, chances, states + shake)


def _schedule(
    measure: Measure, iterations: int, paths: Sequence[Transition]
) -> Iterator[AffineMaps]:
    """The maps at k = 0, 1, … They are probed anew for each k only if the method takes k."""
    algorithm, A, b = measure.algorithm, measure.A, measure.b
    if not algorithm.is_scheduled:
        run = trial_run(measure.process, max(iterations, WATCHED_STEPS) if paths else 0)
        yield from repeat(*probe(algorithm, A, b, chain(paths, run)))
    steps_at = defaultdict(list)
    for step in chain(paths, trial_run(measure.process, iterations if paths else 0)):
        steps_at[step.k].append(step)
    entries = count_calls(algorithm) * len(algorithm.start)
    batch = min(1 + BATCH_ENTRIES // max(entries, 1), _MOST_IN_A_BATCH)
    first = 0
    while first < iterations:  # small batches first, so that a step that is not affine fails soon
        ks = range(first, min(first + min(batch, 1 + 8 * first), iterations))
        yield from probe(algorithm, A, b, (step for k in ks for step in steps_at[k]), ks)
        first = ks.stop


def calls_for_each_k(algorithm: FlatAlgorithm, k: int = 0, recorded: float = 1) -> float:
    """Of the user's functions, if this share of the iterations is recorded."""
    calls = algorithm.is_scheduled * (count_calls(algorithm, k) + _OVERHEAD_CALLS)
    by_formula = not algorithm.has_plain_error
    return calls + by_formula * recorded * (2 * len(algorithm.start) + 6 + _OVERHEAD_CALLS)


def check_affine_cost(algorithm: FlatAlgorithm, points: Integers) -> None:
    iterations = int(points[-1])
    recorded = (len(points) - 1) / max(iterations, 1)
    each = calls_for_each_k(algorithm, 0, recorded)
    reach = MAX_REPEATED_CALLS / each if each else np.inf
    if algorithm.is_scheduled and not algorithm.has_fixed_weights:  # the draws may widen with k
        reach, calls = 0, 0.0
        while reach < iterations:
            each = calls_for_each_k(algorithm, reach, recorded)
            if (calls := calls + each) > MAX_REPEATED_CALLS or each > MAX_CALLS:
                break
            reach += 1
    check_cost([algorithm], int(min(iterations, reach)))
    if iterations > reach:
        raise TooLargeError(
            f"its functions are called anew at each k; the limit is {MAX_REPEATED_CALLS:,} calls, "
            f"which here is {int(reach):,} iterations"
        )
