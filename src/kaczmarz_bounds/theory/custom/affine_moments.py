"""This module computes the exact curve of an affine step from the state's first two moments.

The mean and covariance are carried together, as a factor L with LLᵀ = E[(1, state)(1, state)ᵀ].
Rounding then perturbs the square root of the error by ε. If LLᵀ itself were carried, rounding would
perturb the error by ε, and the curve could not be followed below 1e-16 of its start.

The moments determine the expected error only if the error is quadratic in the state, so a user's
own formula is tested for that, on random lines through states that the method reaches. The matrices
must predict the step at random states, along 500 steps of short runs, and along one full run.

With d numbers in the state and c combinations of indices, these costs are limited:

- c(d + 4) calls of the step for one probing, and c(d + 1)² stored entries;
- 4c(d + 1)³ + 1e6 operations for each iteration;
- the calls over all k: a probing at each if the method takes k, and about 2d + 14 at each recorded
  k for an ``error``, or for an ``estimate`` that takes k.

REK on a 30×12 system has d = 42 and c = 360. Momentum doubles d, and for REK-S it makes c = m + n.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, repeat
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrt

from ..._util.arrays import Floats, Integers
from ...algorithm.flat import FlatAlgorithm
from ...algorithm.process import Transition
from ...systems.validation import TooLargeError
from ..rounding import EPSILON
from .affine_fit import (
    BATCH_ENTRIES,
    MISFIT_TOLERANCE,
    AffineMaps,
    NotAffineError,
    artificial_states,
    count_calls,
    count_combinations,
    pool,
    probe,
)
from .error_measure import ErrorMeasure
from .sample_paths import TESTED_STEPS, trial_run

# These limits refuse a curve that would take more than minutes, or over a few hundred megabytes.
MAX_PROBING_CALLS = 300_000  # This counts the calls of the step that find the maps for one k.
MAX_REPEATED_CALLS = 3_000_000  # This counts the calls that are made anew at each k, over all k.
MAX_MAP_ENTRIES = 20_000_000
MAX_FLOPS = 1e12
# The fixed overhead of one k takes about as long as this many operations, or this many calls.
_OVERHEAD_FLOPS, _OVERHEAD_CALLS = 1e6, 8
# If a step spreads the factor over more columns than this, an SVD that drops some pays for itself.
_WORTH_THINNING = 500
# A scheduled method is probed for at most this many k at once. A larger batch saves NumPy calls,
# but wastes more work if the step stops being affine.
_MOST_IN_A_BATCH = 32


class Moments(NamedTuple):
    """The moments at one k are held as the factor L, with what an estimate of rounding needs."""

    factor: Floats
    peaks: Floats  # This is the largest root mean square that each entry has had.
    maps: AffineMaps  # These are the maps of the latest step, or at k = 0 those of the first.


def affine_curve(
    measure: ErrorMeasure, points: Integers, paths: Sequence[Transition], with_floor: bool
) -> tuple[Floats, Floats]:
    """Return the curve at ``points``, and its floor or zeros. Both are infinite after an overflow.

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
    measure: ErrorMeasure,
    k: int,
    moments: Moments,
    noise: Floats | None,
    generator: np.random.Generator,
) -> tuple[float, float]:
    """Return the mean of the user's own error at k, and its floor if ``noise`` is given."""
    states, chances = matching_states(moments.factor)
    if moments.peaks.max() > 1e100 and is_overflowing(
        states, [measure.process.error(state, k) for state in states]
    ):
        return np.inf, np.inf
    check_quadratic(measure, k, states[generator.integers(len(states))], generator)
    if noise is None:
        return measure.mean(k, states, chances), 0.0
    perturbation = np.sqrt(noise.diagonal()[1:]) * generator.standard_normal(states.shape)
    return measure.mean_and_floor(k, states, chances, states + perturbation)


def _schedule(
    measure: ErrorMeasure, iterations: int, paths: Sequence[Transition]
) -> Iterator[AffineMaps]:
    """Yield the maps at k = 0, 1, … They are probed anew for each k only if the method takes k."""
    algorithm, A, b = measure.algorithm, measure.A, measure.b
    if not algorithm.is_scheduled:
        run = trial_run(measure.process, max(iterations, TESTED_STEPS) if paths else 0)
        yield from repeat(*probe(algorithm, A, b, chain(paths, run)))
    steps_at = defaultdict(list)
    for step in chain(paths, trial_run(measure.process, iterations if paths else 0)):
        steps_at[step.k].append(step)
    entries = count_calls(algorithm) * len(algorithm.start)
    batch = min(1 + BATCH_ENTRIES // max(entries, 1), _MOST_IN_A_BATCH)
    first = 0
    while first < iterations:  # The first batches are small, so that a nonlinear step fails soon.
        ks = range(first, min(first + min(batch, 1 + 8 * first), iterations))
        yield from probe(algorithm, A, b, (step for k in ks for step in steps_at[k]), ks)
        first = ks.stop


def carry(first: AffineMaps, schedule: Iterable[Sequence[AffineMaps]]) -> Iterator[Moments]:
    """Yield the moments at k = 0, 1, …, until they overflow. An iteration's stages act in turn."""
    factor = first.start[:, None]
    peaks = np.abs(first.start)
    yield Moments(factor, peaks, first)
    for stages in schedule:
        for maps in stages:
            factor = _advance(maps, factor)
            peaks = np.maximum(peaks, np.linalg.norm(factor, axis=1))
            if not np.isfinite(peaks).all():
                return
            if maps.steps[0].size > _WORTH_THINNING:
                factor = _thin(factor, peaks)
        yield Moments(factor, peaks, stages[-1])


def carry_rounding(noise: Floats, moments: Moments) -> Floats:
    """Advance the covariance of the state's rounding, which a step transforms and adds to."""
    _, peaks, maps = moments
    size = len(peaks)
    terms = np.sqrt(maps.mean_squares @ peaks**2) + peaks
    fresh = np.append(0, pool(terms[1:], maps.parts) * maps.rounding)
    tall, wide = maps.steps.reshape(-1, size), maps.steps.reshape(size, -1)
    return np.asarray((tall @ noise).reshape(size, -1) @ wide.T + np.diag(fresh**2))


def _advance(maps: AffineMaps, factor: Floats) -> Floats:
    """Put the images of L under all maps side by side, and make that triangular again."""
    size = len(factor)
    images = (maps.steps.reshape(-1, size) @ factor).reshape(size, -1)
    if images.shape[1] <= size:
        return images
    return np.triu(dgeqrt(min(8, size), images.T, overwrite_a=True)[0][:size]).T


def _thin(factor: Floats, peaks: Floats) -> Floats:
    """Drop the directions that hold only rounding. The state seldom fills its space."""
    _, sigma, Vt = np.linalg.svd(factor / np.where(peaks, peaks, 1)[:, None], full_matrices=False)
    return factor @ Vt[sigma > 32 * EPSILON].T


def check_quadratic(
    measure: ErrorMeasure, k: int, state: Floats, generator: np.random.Generator, reach: float = 1
) -> None:
    """Require the error's third difference to vanish, on a random line through the state."""
    direction = reach * measure.sizes(state) * generator.standard_normal(len(state))
    with artificial_states():
        e = [measure.process.error(state + t * direction, k) for t in (-1, 0, 1, 2)]
        if is_overflowing(state, e):
            return
        if (
            not abs(e[3] - 3 * e[2] + 3 * e[1] - e[0])
            <= MISFIT_TOLERANCE * max(map(abs, e))
            < np.inf
        ):
            raise NotAffineError


def is_overflowing(states: Floats, errors: list[float]) -> bool:
    return np.abs(states).max() > 1e100 and not all(abs(error) < 1e300 for error in errors)


def check_quadratic_along(
    measure: ErrorMeasure, visited: Iterable[tuple[int, Floats]], generator: np.random.Generator
) -> None:
    """Test the error near the start, far from it, and at each (k, state) in ``visited``."""
    for reach in (1, 10, 1e6):
        check_quadratic(measure, 0, measure.algorithm.start, generator, reach)
    for k, state in visited:
        check_quadratic(measure, k, state, generator)


def matching_states(factor: Floats) -> tuple[Floats, Floats]:
    """Return equally likely states with the factor's mean and covariance, and their probabilities.

    The user's formula is evaluated at these. A matrix fitted to it would lose all digits once the
    error has fallen by 1e-16.
    """
    mean = factor[1:] @ factor[0] / (factor[0] @ factor[0])
    spread = np.sqrt(factor.shape[1]) * (factor[1:].T - np.outer(factor[0], mean))
    return np.vstack([mean + spread, mean - spread]), np.full(2 * len(spread), 0.5 / len(spread))


def quadratic_form(measure: ErrorMeasure, sizes: Floats) -> Floats:
    """Return the symmetric Q for which the error is (1, state)ᵀ Q (1, state).

    It comes from differences of the error, with a step of ``sizes`` in each entry of the state.
    """
    axes = np.diag(sizes)
    with artificial_states():
        centre = measure.process.error(0 * sizes, 0)
        ahead, behind = np.array([[measure.process.error(s * a, 0) for a in axes] for s in (1, -1)])
        form = np.diag(np.append(centre, (ahead + behind) / 2 - centre))
        form[0, 1:] = form[1:, 0] = (ahead - behind) / 4
        for i, j in combinations(range(len(sizes)), 2):
            both = measure.process.error(axes[i] + axes[j], 0)
            form[i + 1, j + 1] = form[j + 1, i + 1] = (both - ahead[i] - ahead[j] + centre) / 2
    units = np.append(1, sizes)
    return np.asarray(form / np.outer(units, units))


def check_affine_cost(algorithm: FlatAlgorithm, points: Integers) -> None:
    """Refuse a curve that is too large, counting the calls that are made anew at each k."""
    iterations = int(points[-1])
    recorded = (len(points) - 1) / max(iterations, 1)
    each = calls_for_each_k(algorithm, 0, recorded)
    reach = MAX_REPEATED_CALLS / each if each else np.inf
    if algorithm.is_scheduled and not algorithm.has_fixed_weights:  # The weights may spread with k.
        reach, calls = 0, 0.0
        while reach < iterations:
            each = calls_for_each_k(algorithm, reach, recorded)
            if (calls := calls + each) > MAX_REPEATED_CALLS or each > MAX_PROBING_CALLS:
                break
            reach += 1
    check_cost([algorithm], int(min(iterations, reach)))
    if iterations > reach:
        raise TooLargeError(
            f"its functions are called anew at each k; the limit is {MAX_REPEATED_CALLS:,} calls, "
            f"which here is {int(reach):,} iterations"
        )


def check_cost(stages: Sequence[FlatAlgorithm], iterations: int) -> None:
    """Refuse maps that would take too long to find, or to apply ``iterations`` times."""
    size, combinations = len(stages[0].start) + 1, sum(map(count_combinations, stages))
    calls, entries = sum(map(count_calls, stages)), combinations * size**2
    if calls > MAX_PROBING_CALLS or entries > MAX_MAP_ENTRIES:
        raise TooLargeError(
            f"a state of {size - 1:,} numbers and {combinations:,} combinations of indices need "
            f"{calls:,} calls of the step and {entries:,} stored entries; the limits are "
            f"{MAX_PROBING_CALLS:,} and {MAX_MAP_ENTRIES:,}"
        )
    each = 4 * entries * size + _OVERHEAD_FLOPS
    if each * iterations > MAX_FLOPS:
        raise TooLargeError(
            f"the exact expectation over {iterations:,} iterations would take about "
            f"{each * iterations:.1e} operations; the limit is {MAX_FLOPS:.0e}, which here is "
            f"{int(MAX_FLOPS / each):,} iterations"
        )


def calls_for_each_k(algorithm: FlatAlgorithm, k: int = 0, recorded: float = 1) -> float:
    """Return the calls of the user's functions for one k, if this share of the k is recorded."""
    calls = algorithm.is_scheduled * (count_calls(algorithm, k) + _OVERHEAD_CALLS)
    by_formula = not algorithm.has_plain_error
    return calls + by_formula * recorded * (2 * len(algorithm.start) + 6 + _OVERHEAD_CALLS)
