"""Sketch the exact curve of a user's method, on one small system after another.

Affine maps that never change give a thousand steps at once. Any other curve is paid for step by
step, so most systems get a short one, and a few a long one.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...systems.algorithm import UndefinedError
from ...systems.checking import Floats
from ...systems.errors import TooLargeError
from ...systems.flat_algorithm import build
from ..own.curve import own_curve
from ..own.measure import Measure
from ..own.probing import NotAffineError, count_calls, outcomes
from ..own.watching import check_repeatable, sample_paths
from .drawing import shake
from .quick_curves import BRANCHES_A_UNIT, MAX_CALLS, MAX_STATE, by_maps, by_tree
from .sketching import HORIZON, ROUNDING, Sketch, Specimen, make_sketch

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
