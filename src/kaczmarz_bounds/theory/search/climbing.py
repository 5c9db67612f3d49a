"""The search: draw systems, climb from the closest calls, and simplify a violation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

import numpy as np
from numpy.random import Generator

from ...systems.checking import as_generator
from ...systems.threads import single_threaded_blas
from .counterexample import Counterexample
from .drawing import MAX_SIDE, draw_system, nudge
from .judging import Curves, Judge, Specimens, Verdict
from .parameters import Parameters
from .simplifying import Case, complexity, simpler_cases
from .sketching import Specimen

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
