"""Try a bound on one small system after another, and keep count.

The search: draw systems, climb from the closest calls, and simplify a violation.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, product
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator

from .._util.arrays import Floats, Integers
from .._util.threads import single_threaded_blas
from ..systems.validation import as_generator
from ..theory.bound_check import RTOL, compare
from ..theory.rounding import EPSILON
from .fast_curves import Sketch, Specimen
from .generating import MAX_SIDE, Parameters, Values, draw_system, nudge
from .results import Counterexample
from .shrinking import Case, complexity, simpler_cases

# The exact curve and the bound at the same k, or None outside the bound's hypotheses.
Curves: TypeAlias = Callable[[Specimen], tuple[Sketch, Floats] | None]
Specimens: TypeAlias = dict[tuple[bytes, bytes], Specimen]

# Past these, rounding would decide the rank or the consistency, and with them the hypotheses.
_MAX_CONDITION, _LEAST_RESIDUAL = 1e6, 1e-4
_SET_UP_WORK, _CURVES_WORK, _CAREFUL_STEP_WORK = 0.5, 0.8, 0.15


@dataclass(frozen=True)
class Verdict:
    specimen: Specimen
    closeness: float  # 0 for an attained bound, and below 0 for one with room
    last_closeness: float  # the same, at the last k alone
    violation: Counterexample | None


class Judge:
    def __init__(self, curves: Curves, shared: Specimens | None) -> None:
        self._curves, self._shared = curves, shared
        self.work, self.closest = 0.0, 0.0
        self.depths: list[int] = []  # the last k of each system that was judged
        self.unconfirmed = 0  # systems with a violation that the careful curve left in doubt

    def __call__(self, A: Floats, b: Floats, parameters: Values) -> Verdict | None:
        """None if the system cannot be judged."""
        self.work += _SET_UP_WORK
        if not (b.any() and 1e-10 < np.abs(A).max() < 1e10 and np.abs(b).max() < 1e20):
            return None
        specimen = self._specimen(A, b, parameters)
        if not _is_clear_cut(specimen) or not (curves := self._curves(specimen)):
            return None
        sketch, bound = curves
        self.work += _CURVES_WORK + sketch.work
        if np.isnan(bound).all():
            return None
        self.depths.append(int(np.flatnonzero(~np.isnan(bound))[-1]))
        if (above := seeming_violations(specimen, sketch, bound)).size:
            found, work = confirm(specimen, sketch, bound[: 2 * above[0] + 8])
            self.work += work
            self.unconfirmed += not found
            return Verdict(specimen, np.inf, np.inf, found) if found else None
        least, share = sketch.values - sketch.allowance, specimen.spectrum.shares[-1]
        k = np.flatnonzero((least > 0) & (bound > 0) & (bound < np.inf))
        if len(k) < 2:
            return Verdict(specimen, -np.inf, -np.inf, None)
        logarithms = np.log(least[k]) - np.log(bound[k])
        self.closest = max(self.closest, float(np.exp(logarithms[1:].max())))
        # Most bounds are attained at the start. So a fall from there is weighed against progress,
        # or else every system on which nothing moves would be a close call.
        change = logarithms[1:] - logarithms[0]
        weighed = np.where(change < 0, change / np.minimum(1, k[1:] * share), change)
        closeness, last = (round(float(logarithms[0] + w), 5) for w in (weighed.max(), weighed[-1]))
        return Verdict(specimen, closeness, last, None)

    def _specimen(self, A: Floats, b: Floats, parameters: Values) -> Specimen:
        if self._shared is None or parameters:
            return Specimen(A, b, parameters)
        key = A.tobytes(), b.tobytes()
        if key not in self._shared:
            self._shared[key] = Specimen(A, b)
        return self._shared[key]


def seeming_violations(specimen: Specimen, sketch: Sketch, bound: Floats) -> Integers:
    return np.flatnonzero(sketch.values - sketch.allowance > bound * (1 + _tolerance(specimen)))


def confirm(
    specimen: Specimen, sketch: Sketch, bound: Floats
) -> tuple[Counterexample | None, float]:
    """The first violation on a careful curve as long as ``bound``, and the work."""
    exact, floor = sketch.careful(len(bound) - 1)
    work = 1 + sketch.work + _CAREFUL_STEP_WORK * len(exact)
    generous = np.where(np.isnan(bound) | np.isinf(floor), np.inf, bound)
    generous += sketch.allowance[0]  # a formula, too, may cancel digits
    k = compare(exact, generous, np.arange(len(bound)), _tolerance(specimen), floor).first_violation
    if k is None or not sketch.is_stable(k, exact[k], (exact[k] - generous[k]) / 2):
        return None, work
    values = float(exact[k]), float(bound[k])
    return Counterexample(specimen.A, specimen.b, k, *values, specimen.parameters), work


def _tolerance(specimen: Specimen) -> float:
    """A formula finds 1 − ρ with an absolute error of ε, and so may be off by ε/(1 − ρ)."""
    return float(10 * RTOL + 64 * EPSILON / specimen.spectrum.shares[-1])


def _is_clear_cut(specimen: Specimen) -> bool:
    sigma, norm = specimen.spectrum.sigma, np.linalg.norm
    residual = norm(specimen.start.offset) / norm(specimen.problem("rk").b)
    return bool(sigma[0] <= _MAX_CONDITION * sigma[-1] and not 0 < residual < _LEAST_RESIDUAL)


_WORK = 8_000  # at effort 1
_DRAWING_SHARE = 0.5
_SIMPLIFYING_WORK = 4_000
_SMALLER_DRAWS_AN_ENTRY = 30
_KEPT = 3  # close calls of each kind
_ATTAINED = -1e-3  # a greater closeness counts as attaining the bound


@dataclass(frozen=True)
class Outcome:
    found: Counterexample | None
    depths: list[int]  # the last k of each system that met the hypotheses
    closest: float  # the largest exact error ÷ bound after k = 0, or the counterexample's
    unconfirmed: int  # systems whose seeming violation rounding could explain

    @property
    def tried(self) -> int:
        return len(self.depths)


def search(
    curves: Curves,
    effort: float,
    rng: Any = 0,
    shared: Specimens | None = None,
    progress: Callable[[float], object] = lambda share: None,
    parameters: Parameters | None = None,
    on_violation: Callable[[int], object] = lambda k: None,
) -> Outcome:
    """Effort 1 takes about ten seconds. Simplifying a violation comes on top.

    Searches with one seed draw the same systems. Given one ``shared`` dict, they compute each
    exact curve once, with the same outcome as without it. ``on_violation`` learns the k of each
    violation, before simpler ones are sought.
    """
    generator, judge, budget = as_generator(rng), Judge(curves, shared), effort * _WORK
    calls, parameters = _CloseCalls(), parameters or Parameters()
    with single_threaded_blas():
        while judge.work < budget:
            if judge.work < _DRAWING_SHARE * budget or not calls.groups:
                verdict = judge(*draw_system(generator), parameters.draw(generator))
            else:
                verdict = judge(*_nearby(generator, calls.pick(generator).specimen, parameters))
            if verdict and verdict.violation:
                found = _simplest(verdict, judge, generator, parameters, on_violation)
                return Outcome(found, judge.depths, found.ratio, judge.unconfirmed)
            if verdict:
                calls.add(verdict)
            progress(min(1, judge.work / budget))
    return Outcome(None, judge.depths, judge.closest, judge.unconfirmed)


def _nearby(generator: Generator, specimen: Specimen, parameters: Parameters) -> Case:
    """With the system changed, or the parameters, or both."""
    choice = generator.integers(3) if specimen.parameters else 0
    A, b = nudge(generator, specimen) if choice < 2 else (specimen.A, specimen.b)
    return A, b, parameters.nudge(generator, specimen.parameters) if choice else specimen.parameters


class _CloseCalls:
    """The closest few systems of each kind, over the whole curve and at its end.

    Many bounds are attained at the start, on trivial systems, or in the limit of a large condition
    number. No small change improves on those, so they must not crowd out systems that can climb.
    """

    def __init__(self) -> None:
        # By group, and within that by rank and consistency.
        self.groups: dict[tuple[int, ...], dict[tuple[int, ...], list[tuple[float, Verdict]]]] = {}

    def add(self, verdict: Verdict) -> None:
        specimen, sigma = verdict.specimen, verdict.specimen.spectrum.sigma
        spread = int(np.searchsorted([1.01, 1.5, 4, 30], sigma[0] / sigma[-1]))
        for at_the_end, closeness in enumerate((verdict.closeness, verdict.last_closeness)):
            if closeness > _ATTAINED:
                group = self.groups.setdefault((at_the_end,), {})
            else:
                group = self.groups.setdefault((at_the_end, spread), {})
            kept = group.setdefault((spread, min(len(sigma), 4), specimen.start.consistent), [])
            kept[:] = sorted([(closeness, verdict), *kept], key=lambda call: -call[0])[:_KEPT]

    def pick(self, generator: Generator) -> Verdict:
        """The closest of three, from any one group."""
        group = list(self.groups.values())[generator.integers(len(self.groups))]
        calls = [call for kept in group.values() for call in kept]
        entrants = (calls[i] for i in generator.integers(len(calls), size=3))
        return max(entrants, key=lambda call: call[0])[1]


def _simplest(
    verdict: Verdict,
    judge: Judge,
    generator: Generator,
    parameters: Parameters,
    on_violation: Callable[[int], object],
) -> Counterexample:
    """Move to a simpler violation for as long as there is one."""
    budget, seen = judge.work + _SIMPLIFYING_WORK, set()
    while True:
        specimen, found = verdict.specimen, verdict.violation
        assert found
        on_violation(found.k)
        limit = complexity(specimen.A, specimen.b, specimen.parameters)
        fresh = _fresh_draws(generator, specimen.A.size, parameters)
        for A, b, values in chain(simpler_cases(specimen, parameters), fresh):
            if judge.work > budget:
                return found
            key = A.tobytes(), b.tobytes(), *values.values()
            if key not in seen and complexity(A, b, values) < limit:
                seen.add(key)
                if (simpler := judge(A, b, values)) and simpler.violation:
                    verdict = simpler
                    break
        else:
            return found


def _fresh_draws(generator: Generator, entries: int, parameters: Parameters) -> Iterator[Case]:
    """A smaller violation need not lie near the one in hand."""
    shapes = [(m, n) for m, n in product(range(1, MAX_SIDE + 1), repeat=2) if m * n <= entries]
    for _ in range(_SMALLER_DRAWS_AN_ENTRY * entries):
        shape = shapes[generator.integers(len(shapes))]
        yield *draw_system(generator, shape), parameters.draw(generator)
