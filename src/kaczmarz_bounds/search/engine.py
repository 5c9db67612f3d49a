"""This is the search's main loop: try random systems, perturb close calls, simplify a violation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

import numpy as np
from numpy.random import Generator

from .._util.threads import single_threaded_blas
from ..systems.validation import as_generator
from .fast_curves import TrialSystem
from .generating import MAX_SIDE, draw_system, perturb
from .judge import Comparison, Curves, Judge, SystemCache
from .parameters import Parameters
from .results import Counterexample
from .shrinking import Candidate, complexity, simpler_candidates

# This work takes about ten seconds, and is the budget at effort 1.
_WORK = 8_000
# This share of it goes to fresh systems, which find new kinds of failure. The rest perturbs close
# calls, which finds the failures that are confined to a narrow range.
_RANDOM_SHARE = 0.5
# Simplifying gets this work on top. More would give smaller examples, after a longer wait.
_SIMPLIFYING_WORK = 4_000
# For each entry of the A in hand, so many fresh systems of at most its size are tried.
_SMALLER_SYSTEMS_PER_ENTRY = 30
# So many close calls of each kind are kept. More would spread the perturbations too thinly.
_KEPT = 3
# A greater closeness counts as attaining the bound.
_ATTAINED = -1e-3
# These condition numbers divide the close calls into kinds, from equal singular values upwards.
_CONDITION_CLASSES = (1.01, 1.5, 4, 30)


@dataclass(frozen=True)
class Outcome:
    """An outcome holds what a search found, and how much it covered."""

    found: Counterexample | None
    depths: list[int]  # These are the last k of the systems that were judged.
    closest: float  # This is the largest ratio of the error to the bound after k = 0.
    unconfirmed: int  # On so many systems, rounding could explain a seeming violation.

    @property
    def tried(self) -> int:
        return len(self.depths)


def search(
    curves: Curves,
    effort: float,
    rng: Any = 0,
    cache: SystemCache | None = None,
    progress: Callable[[float], object] = lambda share: None,
    parameters: Parameters | None = None,
    on_violation: Callable[[int], object] = lambda k: None,
) -> Outcome:
    """Search until the work that ``effort`` allows is spent, or a violation is found.

    Searches with one seed draw the same systems. Given one ``cache``, they compute each exact curve
    once, with the same outcome as without it. ``on_violation`` learns the k of each violation,
    before simpler ones are sought.
    """
    generator, judge, budget = as_generator(rng), Judge(curves, cache), effort * _WORK
    calls, parameters = _CloseCalls(), parameters or Parameters()
    with single_threaded_blas():
        while judge.work < budget:
            if judge.work < _RANDOM_SHARE * budget or not calls.groups:
                comparison = judge(*draw_system(generator), parameters.draw(generator))
            else:
                comparison = judge(*_nearby(generator, calls.pick(generator).system, parameters))
            if comparison and comparison.violation:
                found = _simplest(comparison, judge, generator, parameters, on_violation)
                return Outcome(found, judge.depths, found.ratio, judge.unconfirmed)
            if comparison:
                calls.add(comparison)
            progress(min(1, judge.work / budget))
    return Outcome(None, judge.depths, judge.closest, judge.unconfirmed)


def _nearby(generator: Generator, system: TrialSystem, parameters: Parameters) -> Candidate:
    """Return a candidate in which the system is perturbed, or the parameters, or both."""
    choice = generator.integers(3) if system.parameters else 0
    A, b = perturb(generator, system) if choice < 2 else (system.A, system.b)
    return A, b, parameters.perturb(generator, system.parameters) if choice else system.parameters


class _CloseCalls:
    """This keeps the closest few systems of each kind, over the whole curve and at its end.

    Many bounds are attained at the start, on trivial systems, or in the limit of a large condition
    number. No small change improves on those, so they must not crowd out the systems on which a
    perturbation can come closer.
    """

    def __init__(self) -> None:
        # The calls are kept by group, and within that by rank and consistency.
        self.groups: dict[
            tuple[int, ...], dict[tuple[int, ...], list[tuple[float, Comparison]]]
        ] = {}

    def add(self, comparison: Comparison) -> None:
        system, sigma = comparison.system, comparison.system.spectrum.sigma
        spread = int(np.searchsorted(_CONDITION_CLASSES, sigma[0] / sigma[-1]))
        for at_the_end, closeness in enumerate((comparison.closeness, comparison.last_closeness)):
            if closeness > _ATTAINED:
                group = self.groups.setdefault((at_the_end,), {})
            else:
                group = self.groups.setdefault((at_the_end, spread), {})
            kept = group.setdefault((spread, min(len(sigma), 4), system.start.consistent), [])
            kept[:] = sorted([(closeness, comparison), *kept], key=lambda call: -call[0])[:_KEPT]

    def pick(self, generator: Generator) -> Comparison:
        """Choose a group at random, and return the closest of three random calls in it."""
        group = list(self.groups.values())[generator.integers(len(self.groups))]
        calls = [call for kept in group.values() for call in kept]
        entrants = (calls[i] for i in generator.integers(len(calls), size=3))
        return max(entrants, key=lambda call: call[0])[1]


def _simplest(
    comparison: Comparison,
    judge: Judge,
    generator: Generator,
    parameters: Parameters,
    on_violation: Callable[[int], object],
) -> Counterexample:
    """Move to a simpler violation for as long as there is one."""
    budget, seen = judge.work + _SIMPLIFYING_WORK, set()
    while True:
        system, found = comparison.system, comparison.violation
        assert found
        on_violation(found.k)
        limit = complexity(system.A, system.b, system.parameters)
        fresh = _fresh_candidates(generator, system.A.size, parameters)
        for A, b, values in chain(simpler_candidates(system, parameters), fresh):
            if judge.work > budget:
                return found
            key = A.tobytes(), b.tobytes(), *values.values()
            if key not in seen and complexity(A, b, values) < limit:
                seen.add(key)
                if (simpler := judge(A, b, values)) and simpler.violation:
                    comparison = simpler
                    break
        else:
            return found


def _fresh_candidates(
    generator: Generator, entries: int, parameters: Parameters
) -> Iterator[Candidate]:
    """Yield random small systems, since a smaller violation need not lie near the one in hand."""
    shapes = [(m, n) for m, n in product(range(1, MAX_SIDE + 1), repeat=2) if m * n <= entries]
    for _ in range(_SMALLER_SYSTEMS_PER_ENTRY * entries):
        shape = shapes[generator.integers(len(shapes))]
        yield *draw_system(generator, shape), parameters.draw(generator)
