"""This module gives the fast curve of a user's method, as far as the work for one system allows.

Affine maps that never change give a thousand steps at once. Any other curve is paid for step by
step, so most systems get a short one, and a few a long one.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._util.arrays import Floats
from ..algorithm.calling import ignoring_users_failure
from ..algorithm.definition import UndefinedError
from ..algorithm.flat import build
from ..systems.validation import TooLargeError
from ..theory.custom.affine_fit import (
    AffineMaps,
    NotAffineError,
    count_calls,
    count_outcomes,
    outcomes,
    probe,
)
from ..theory.custom.affine_moments import (
    affine_curve,
    calls_for_each_k,
    check_quadratic_along,
    quadratic_form,
)
from ..theory.custom.error_measure import ErrorMeasure
from ..theory.custom.expectation import custom_curve
from ..theory.custom.sample_paths import check_repeatable, sample_paths, trial_run
from ..theory.custom.tree import Tree, tree_curve
from .candidates.systems import break_ties
from .fast_curves import HORIZON, ROUNDING, FastCurve, TrialSystem, curve_by_powers, with_allowance

# Past this size of the state, or these calls of the step, one system would take over a tenth of a
# second. The cost of the matrix powers grows like the sixth power of the state's size.
_MAX_STATE, _MAX_CALLS_PER_SYSTEM = 32, 5_000
# A unit of work is about this many calls of the step in a probing, or this many branches of a tree.
_CALLS_PER_UNIT, _SCHEDULED_CALLS_PER_UNIT, _BRANCHES_PER_UNIT = 35, 60, 20
# A curve that is paid for by the step gets at least this work. Each deepening gives four times as
# much to a quarter of the systems, so that breadth and depth share the budget.
_LEAST_WORK, _DEEPENINGS = 3, 3
# On a structured system, a scheduled method gets this work, which is good for hundreds of steps.
_DEEP_WORK = 200
# There a tree gets this many branches, which take extended sparse Kaczmarz on the 2×2 identity past
# k = 45. If its states do not merge, it would waste them on a level or two, so it ends at the
# first level that is wider than the second number.
_DEEP_BRANCHES, _WIDEST_DEEP_LEVEL = 15_000, 1_000
# On this many first systems, the method is tested for hidden randomness along this many steps. A
# test on every system would cost more than the curves do.
_TESTED_SYSTEMS, _TESTED_STEPS = 12, 125
# An accurate curve makes that test too, which takes about this work.
_TESTING_WORK = 40
# A violation must persist on this many neighbouring systems, since a tie may fall one way by
# chance.
_NEIGHBOURS = 24
# The sign of a user's error is tested on this many first values. Later ones are too inexact.
_SIGNED_VALUES = 8


class CustomCurves:
    """This computes a user's curve on each system, and learns whether the method is affine."""

    def __init__(self, method: Callable[..., Any], last: int = HORIZON - 1) -> None:
        self._method, self._last = method, last
        self._count = self._affine = self._not_affine = 0  # These count systems.
        self._pending_work = 0.0  # The next fast curve is charged this work of accurate ones.
        self._depth: int | None = None
        self._took_the_tree = False  # This refers to the latest accurate curve.

    def aim_at(self, k: int) -> None:
        """From now on, go a little past this k, and no further."""
        self._depth = min(k + 1 + k // 2, self._last)

    def __call__(self, system: TrialSystem) -> FastCurve:
        measure = self._measure(system)
        self._count += 1
        values, work = self._values(system, measure)
        if not np.isfinite(values[:2]).all():
            raise UndefinedError("the expected error overflows by k = 1")
        work, self._pending_work = work + self._pending_work, 0.0
        scale, rounding = system.error_scale, ROUNDING
        if measure.algorithm.has_error:
            # A fitted formula may dip below zero by rounding, so the user's own decides.
            if (negative := values[:_SIGNED_VALUES] < -1e-6 * measure.scale).any():
                custom_curve(measure, np.arange(negative.argmax() + 1), with_floor=True)
                work += _TESTING_WORK
            scale, rounding, work = measure.scale, ROUNDING ** (measure.degree / 2), work + 0.5
        # A structured system is well-conditioned, so its rounding fades. An allowance that grew
        # with k would hide the late failures that it is there to show.
        accurate = partial(self._accurate, measure)
        curve = with_allowance(values, scale, accurate, work, rounding, not system.is_deep)
        return replace(curve, is_stable=partial(self._is_stable, system))

    def _values(self, system: TrialSystem, measure: ErrorMeasure) -> tuple[Floats, float]:
        """Return the curve and its work, by affine maps while those mostly succeed."""
        level = sum(self._count % 4**j == 0 for j in range(1, _DEEPENINGS + 1))
        work = _LEAST_WORK * 4 ** (level if self._depth is None else _DEEPENINGS)
        most_branches, widest = work * _BRANCHES_PER_UNIT, np.inf
        if system.is_deep:
            work, most_branches, widest = _DEEP_WORK, _DEEP_BRANCHES, _WIDEST_DEEP_LEVEL
        depth, tested = self._depth or self._last, self._count <= _TESTED_SYSTEMS
        process = measure.process
        paths = sample_paths(process, 1, 8 * tested)  # These come first, as in `custom_curve`.
        # An affine step, too, may lose its digits on a few ill-conditioned systems. A single step
        # is cheaper to enumerate than to probe.
        if self._last > 1 and self._not_affine <= 2 + self._affine / 5:
            try:
                if _is_small_enough_to_probe(measure):
                    values, spent = _by_maps(measure, tested, work, depth, self._last)
                    self._affine += 1
                    if abs(values[1] - values[0]) <= ROUNDING * values[0]:
                        self._check_zero_rows_and_columns(system)
                    return values, spent
            except NotAffineError:
                self._not_affine += 1
        self._check_zero_rows_and_columns(system)
        values, branches = _by_tree(measure, most_branches, depth, widest)
        paths += sample_paths(process, len(values) - 1, _TESTED_STEPS * tested)
        check_repeatable(process, paths)
        return values, 1 + branches / _BRANCHES_PER_UNIT

    def _measure(self, system: TrialSystem) -> ErrorMeasure:
        method = partial(self._method, **system.parameters, **system.arrays)
        algorithm = build(method, system.A, system.b)
        return ErrorMeasure(algorithm, system.problem("rk"), system.spectrum)

    def _check_zero_rows_and_columns(self, system: TrialSystem) -> None:
        """Refuse a 0/0 that a comparison swallows, after which the method seems to stall."""
        if system.A.any(axis=0).all() and system.A.any(axis=1).all():
            return
        try:
            with np.errstate(divide="raise", invalid="raise"):
                algorithm = self._measure(system).algorithm
                probabilities = algorithm.probabilities(algorithm.start, 0)
                if count_outcomes(probabilities) > _MAX_CALLS_PER_SYSTEM:
                    return  # The tree will refuse this system for its size.
                for indices, _ in outcomes(probabilities):
                    algorithm.step(algorithm.start, 0, indices)
        except FloatingPointError:
            raise UndefinedError(
                "the method divides by zero on a system with a zero row or column"
            ) from None

    def _accurate(self, measure: ErrorMeasure, last: int) -> tuple[Floats, Floats]:
        """Return the curve and floor of `check_bound`. Where that fails, the floor is infinite."""
        try:
            curve = custom_curve(measure, np.arange(last + 1), with_floor=True)
        except (UndefinedError, TooLargeError):
            self._not_affine += 1
            self._pending_work += _TESTING_WORK
            return np.zeros(last + 1), np.full(last + 1, np.inf)
        if measure.algorithm.is_scheduled or measure.algorithm.has_error or curve.by_tree:
            self._pending_work += _TESTING_WORK
        self._took_the_tree = curve.by_tree
        return curve.values, curve.floor

    def _is_stable(self, system: TrialSystem, k: int, value: float, margin: float) -> bool:
        """Tell whether a tree's value survives a change in the last digits of the system."""
        generator = np.random.default_rng(0)
        for _ in range(_NEIGHBOURS * self._took_the_tree):
            neighbour = TrialSystem(break_ties(generator, system.candidate))
            # A method may insist on a hypothesis that the neighbour breaks.
            with ignoring_users_failure(), suppress(TooLargeError), np.errstate(all="ignore"):
                try:
                    measure = self._measure(neighbour)
                    values, branches = _by_tree(
                        measure, 4 * _MAX_CALLS_PER_SYSTEM, k, to_the_end=True
                    )
                except (UndefinedError, ZeroDivisionError):
                    return False
                self._pending_work += 1 + branches / _BRANCHES_PER_UNIT
                if len(values) <= k or not abs(values[k] - value) < margin:
                    return False
        return True


def _is_small_enough_to_probe(measure: ErrorMeasure) -> bool:
    algorithm = measure.algorithm
    return len(algorithm.start) <= _MAX_STATE and count_calls(algorithm) <= _MAX_CALLS_PER_SYSTEM


def _by_maps(
    measure: ErrorMeasure, tested: bool, work: float, depth: int, last: int
) -> tuple[Floats, float]:
    """Return the curve of an affine step, and the work that it took.

    It reaches ``last`` if the maps never change, and otherwise at most ``depth``.
    """
    algorithm, process = measure.algorithm, measure.process
    if algorithm.is_scheduled or algorithm.error_takes_k:
        each = calls_for_each_k(algorithm) / _SCHEDULED_CALLS_PER_UNIT
        depth = min(depth, max(2, int(work / each)))
        paths = sample_paths(process, depth, depth * tested)
        values, _ = affine_curve(measure, np.arange(depth + 1), paths, with_floor=False)
        return values, 2 + depth * each

    calls, run = count_calls(algorithm), list(trial_run(process, HORIZON * tested))
    (maps,) = probe(algorithm, measure.A, measure.b, run)
    if (deviation := maps.deviation(process.solution)) is not None:
        form = deviation.T @ deviation
    else:
        visited = ((0, step.state) for step in run[::16])
        check_quadratic_along(measure, visited, np.random.default_rng(0))
        # Differences over less than the distance that the state travels would lose digits.
        after_a_step = np.sqrt(maps.mean_squares @ maps.start**2)[1:]
        sizes = np.maximum(measure.sizes(algorithm.start), measure.sizes(after_a_step))
        form = quadratic_form(measure, sizes)
        calls += 20 + form.size // 2
    values, work = curve_by_powers(*_moment_matrices(maps, form), last)
    return values, work + 1 + calls / _CALLS_PER_UNIT


def _by_tree(
    measure: ErrorMeasure,
    most_branches: float,
    depth: int,
    widest: float = np.inf,
    to_the_end: bool = False,
) -> tuple[Floats, int]:
    """Return the curve while it is defined, affordable and above rounding, and its branches."""
    small = -np.inf if to_the_end else measure.negligible(ROUNDING)

    def may_grow(tree: Tree, values: list[float]) -> bool:
        if tree.k == 0:
            if tree.next_branches > _MAX_CALLS_PER_SYSTEM:
                raise TooLargeError(
                    f"the search is limited to {_MAX_CALLS_PER_SYSTEM:,} combinations of indices"
                )
            return True
        is_above_rounding = tree.k < 2 or max(values[-2:]) > small
        return is_above_rounding and tree.next_branches <= min(
            widest, most_branches - tree.branches
        )

    curve = tree_curve(measure, np.arange(depth + 1), may_grow)
    if curve.failure and len(curve.values) < min(2, depth + 1):
        raise curve.failure
    return curve.values, curve.tree.branches


def _moment_matrices(maps: AffineMaps, form: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the start, step and observer for the upper triangle of E[(1, state)(1, state)ᵀ]."""
    size = len(maps.start)
    i, j = np.triu_indices(size)
    mirrored = np.where(i == j, 1.0, 2.0)
    flat = maps.steps.transpose(1, 0, 2).reshape(-1, size**2)
    products = (flat.T @ flat).reshape((size,) * 4)[i, :, j, :]
    step = (products[:, i, j] + products[:, j, i]) * mirrored / 2
    return maps.start[i] * maps.start[j], step.T, form[i, j] * mirrored
