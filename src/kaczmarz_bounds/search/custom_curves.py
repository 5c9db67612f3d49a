"""The curve of a user's method on a small system, as far as a given amount of work allows.

Sketch the exact curve of a user's method, on one small system after another.

Affine maps that never change give a thousand steps at once. Any other curve is paid for step by
step, so most systems get a short one, and a few a long one.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._util.arrays import Floats
from ..algorithm.definition import UndefinedError
from ..algorithm.flat import build
from ..systems.validation import TooLargeError
from ..theory.custom.affine_fit import AffineMaps, NotAffineError, count_calls, outcomes, probe
from ..theory.custom.affine_moments import (
    affine_curve,
    calls_for_each_k,
    check_quadratic_along,
    quadratic_form,
)
from ..theory.custom.error_measure import Measure
from ..theory.custom.expectation import own_curve
from ..theory.custom.sample_paths import check_repeatable, sample_paths, trial_run
from ..theory.custom.tree import Tree
from .fast_curves import HORIZON, ROUNDING, Sketch, Specimen, follow, make_sketch
from .generating import shake

MAX_STATE, MAX_CALLS = 32, 5_000  # for the maps of one step
_CALLS_A_UNIT, _SCHEDULED_CALLS_A_UNIT, BRANCHES_A_UNIT = 35, 60, 20  # of work


def by_maps(measure: Measure, watched: bool, work: float, depth: int) -> tuple[Floats, float]:
    """The curve of an affine step, and the work that it took."""
    algorithm, process = measure.algorithm, measure.process
    if algorithm.is_scheduled or algorithm.error_takes_k:
        each = calls_for_each_k(algorithm) / _SCHEDULED_CALLS_A_UNIT
        depth = min(depth, max(2, int(work / each)))
        paths = sample_paths(process, depth, depth * watched)
        values, _ = affine_curve(measure, np.arange(depth + 1), paths, with_floor=False)
        return values, 2 + depth * each

    calls, run = count_calls(algorithm), list(trial_run(process, HORIZON * watched))
    (maps,) = probe(algorithm, measure.A, measure.b, run)
    if (deviation := maps.deviation(process.solution)) is not None:
        form = deviation.T @ deviation
    else:
        visited = ((0, step.state) for step in run[::16])
        check_quadratic_along(measure, visited, np.random.default_rng(0))
        form = quadratic_form(measure, measure.sizes(algorithm.start))
        calls += 20 + form.size // 2
    values, work = follow(*_moment_matrices(maps, form))
    return values, work + 1 + calls / _CALLS_A_UNIT


def by_tree(
    measure: Measure, most_branches: float, depth: int, to_the_end: bool = False
) -> tuple[Floats, int]:
    """The curve for as long as it is defined, affordable and above rounding; and the branches."""
    tree = Tree(measure.process)
    values = [measure.mean(0, tree.states, tree.chances)]
    if tree.next_branches > MAX_CALLS:
        raise TooLargeError(f"the search is limited to {MAX_CALLS:,} combinations of indices")
    small = -np.inf if to_the_end else measure.negligible(ROUNDING)
    try:
        while tree.k < depth and (tree.k < 2 or max(values[-2:]) > small):
            if tree.k and tree.branches + tree.next_branches > most_branches:
                break
            tree.grow()
            values.append(measure.mean(tree.k, tree.states, tree.chances))
    except (UndefinedError, ZeroDivisionError):
        if len(values) < 2:
            raise
    return np.array(values), tree.branches


def _moment_matrices(maps: AffineMaps, form: Floats) -> tuple[Floats, Floats, Floats]:
    """They act on the upper triangle of E[(1, state)(1, state)ᵀ]."""
    size = len(maps.start)
    i, j = np.triu_indices(size)
    mirrored = np.where(i == j, 1.0, 2.0)
    flat = maps.steps.transpose(1, 0, 2).reshape(-1, size**2)
    products = (flat.T @ flat).reshape((size,) * 4)[i, :, j, :]
    step = (products[:, i, j] + products[:, j, i]) * mirrored / 2
    return maps.start[i] * maps.start[j], step.T, form[i, j] * mirrored


_WATCHED_SYSTEMS, _WATCHED_STEPS = 12, 125  # on the first systems, a method is watched along runs
_LEAST_WORK, _DEEPENINGS = 3, 3  # each gives four times the work, to a quarter of the systems
_WATCHING_WORK = 40  # of a careful curve
_NEIGHBOURS = 24  # many, since a tie may well fall the same way twice


class OwnSketcher:
    def __init__(self, method: Callable[..., Any]) -> None:
        self._method = method
        self._count = self._affine = self._not_affine = 0  # of systems
        self._debt = 0.0  # work of careful curves, which the next sketch pays
        self._depth: int | None = None
        self._took_the_tree = False  # in the latest careful curve

    def aim_at(self, k: int) -> None:
        """From now on, go a little past this k, and no further."""
        self._depth = min(k + 1 + k // 2, HORIZON - 1)

    def __call__(self, specimen: Specimen) -> Sketch:
        measure = self._measure(specimen)
        self._count += 1
        values, work = self._quick_curve(specimen, measure)
        work, self._debt = work + self._debt, 0.0
        scale, rounding = specimen.error_scale, ROUNDING
        if measure.algorithm.has_error:
            # Later values of a sketch are too inexact to have a sign.
            measure.check_sign(int(values[:8].argmin()), values[:8].min() + 1e-6 * measure.scale)
            scale, rounding, work = measure.scale, ROUNDING ** (measure.degree / 2), work + 0.5
        sketch = make_sketch(values, scale, partial(self._careful, measure), work, rounding)
        return replace(sketch, is_stable=partial(self._is_stable, specimen))

    def _quick_curve(self, specimen: Specimen, measure: Measure) -> tuple[Floats, float]:
        """By affine maps while they mostly succeed, and otherwise by the tree. With its work."""
        level = sum(self._count % 4**j == 0 for j in range(1, _DEEPENINGS + 1))
        work = _LEAST_WORK * 4 ** (level if self._depth is None else _DEEPENINGS)
        depth, watched = self._depth or HORIZON - 1, self._count <= _WATCHED_SYSTEMS
        process = measure.process
        paths = sample_paths(process, 1, 8 * watched)  # before the probing, as in `own_curve`
        # An affine step, too, may lose its digits on a few ill-conditioned systems.
        if self._not_affine <= 2 + self._affine / 5:
            try:
                if self._is_worth_probing(measure):
                    values, spent = by_maps(measure, watched, work, depth)
                    self._affine += 1
                    if abs(values[1] - values[0]) <= ROUNDING * values[0]:
                        self._check_zero_lines(specimen)
                    return values, spent
            except NotAffineError:
                self._not_affine += 1
        self._check_zero_lines(specimen)
        values, branches = by_tree(measure, work * BRANCHES_A_UNIT, depth)
        paths += sample_paths(process, len(values) - 1, _WATCHED_STEPS * watched)
        check_repeatable(process, paths)
        return values, 1 + branches / BRANCHES_A_UNIT

    def _is_worth_probing(self, measure: Measure) -> bool:
        """An affine method skips a system that is too large. Any other leaves it to the tree."""
        algorithm = measure.algorithm
        if len(algorithm.start) <= MAX_STATE and count_calls(algorithm) <= MAX_CALLS:
            return True
        if self._affine > self._not_affine:
            raise TooLargeError(
                f"the search is limited to a state of {MAX_STATE} numbers, and to {MAX_CALLS:,} "
                "calls of the step on one system"
            )
        return False

    def _measure(self, specimen: Specimen) -> Measure:
        algorithm = build(partial(self._method, **specimen.parameters), specimen.A, specimen.b)
        return Measure(algorithm, specimen.problem("rk"), specimen.spectrum)

    def _check_zero_lines(self, specimen: Specimen) -> None:
        """A comparison swallows the NaN from a zero row, and the method then seems to stall."""
        if specimen.A.any(axis=0).all() and specimen.A.any(axis=1).all():
            return
        try:
            with np.errstate(divide="raise", invalid="raise"):
                algorithm = self._measure(specimen).algorithm
                for indices, _ in outcomes(algorithm.probabilities(algorithm.start, 0)):
                    algorithm.step(algorithm.start, 0, indices)
        except FloatingPointError:
            raise UndefinedError(
                "the method divides by zero on a system with a zero row or column"
            ) from None

    def _careful(self, measure: Measure, last: int) -> tuple[Floats, Floats]:
        """The curve and floor of `check_bound`. Where that fails, the floor is infinite."""
        try:
            curve = own_curve(measure, np.arange(last + 1), with_floor=True)
        except (UndefinedError, TooLargeError):
            self._not_affine += 1
            self._debt += _WATCHING_WORK
            return np.zeros(last + 1), np.full(last + 1, np.inf)
        if measure.algorithm.is_scheduled or measure.algorithm.has_error or curve.by_tree:
            self._debt += _WATCHING_WORK
        self._took_the_tree = curve.by_tree
        return curve.values, curve.floor

    def _is_stable(self, specimen: Specimen, k: int, value: float, margin: float) -> bool:
        """A tree's value that changes with the last digits of the system is decided by a tie."""
        generator = np.random.default_rng(0)
        for _ in range(_NEIGHBOURS * self._took_the_tree):
            try:
                with np.errstate(all="ignore"):
                    measure = self._measure(
                        Specimen(*shake(generator, specimen), specimen.parameters)
                    )
                    nearby, used = by_tree(measure, 4 * MAX_CALLS, k, to_the_end=True)
            except (UndefinedError, ZeroDivisionError):
                return False
            except Exception:  # the method insists on a hypothesis that the shake has broken
                continue
            self._debt += 1 + used / BRANCHES_A_UNIT
            if len(nearby) <= k or not abs(nearby[k] - value) < margin:
                return False
        return True
