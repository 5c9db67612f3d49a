"""This is the search's main loop: try systems until one violates the bound, and simplify it."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.random import Generator

from .._util.threads import single_threaded_blas
from ..systems.validation import as_generator
from .candidates.shrinking import complexity, simpler_candidates
from .candidates.space import SearchSpace
from .judge import Comparison, Judge
from .results import Counterexample

# At effort 1 a search spends this many units of work, as `Judge` counts them, in about ten seconds.
_WORK = 8_000
# This share of it goes to fresh systems, which find new kinds of failure. The rest perturbs close
# calls, which finds the failures that are confined to a narrow range.
_RANDOM_SHARE = 0.5
# The structured systems get this share on top, and at least this many are judged at any effort.
# More would find further late failures, and lengthen every search that finds nothing.
_STRUCTURED_SHARE, _LEAST_STRUCTURED = 0.2, 3
# Simplifying gets this work on top. More would give smaller examples, after a longer wait.
_SIMPLIFYING_WORK = 4_000
# This many close calls of each kind are kept. More would spread the perturbations too thinly.
_KEPT = 3
# A `Comparison.closeness` above this counts as attaining the bound, to within about 0.1%.
# A wider margin would crowd the near misses out, as `_CloseCalls` explains.
_ATTAINED = -1e-3
# These condition numbers, and the ranks up to this one, divide the close calls into kinds. The
# values are judgements. More kinds would keep more variety, and give each fewer perturbations.
_CONDITION_CLASSES, _GREATEST_RANK_CLASS = (1.01, 1.5, 4, 30), 4
# The closest of this many random close calls is perturbed. More would climb faster, on fewer hills.
_ENTRANTS = 3


def search(
    judge: Judge,
    effort: float,
    rng: Any = 0,
    space: SearchSpace | None = None,
    with_structured: bool = False,
    progress: Callable[[float], object] = lambda share: None,
    on_violation: Callable[[int], object] = lambda k: None,
) -> Counterexample | None:
    """Search until the work that ``effort`` allows is spent, or a violation is found.

    The judge keeps the counts. ``with_structured`` adds a last stage, for a method whose curves are
    mostly short. ``on_violation`` learns the k of each violation, before simpler ones are sought.
    """
    generator, space, budget = as_generator(rng), space or SearchSpace(), effort * _WORK
    comparisons = _random_then_nearby(judge, generator, space, budget)
    if with_structured:
        structured = _structured(judge, generator, space, _STRUCTURED_SHARE * budget)
        comparisons, budget = chain(comparisons, structured), (1 + _STRUCTURED_SHARE) * budget
    with single_threaded_blas():
        for comparison in comparisons:
            if comparison and comparison.violation:
                return _simplest(comparison, judge, generator, space, on_violation)
            progress(min(1, judge.work / budget))
    return None


def _random_then_nearby(
    judge: Judge, generator: Generator, space: SearchSpace, budget: float
) -> Iterator[Comparison | None]:
    calls = _CloseCalls()
    while judge.work < budget:
        if judge.work < _RANDOM_SHARE * budget or not calls.groups:
            comparison = judge(space.draw(generator))
        else:
            nearby = space.nearby(generator, calls.pick(generator).system)
            comparison = judge(nearby, is_perturbed=True)
        yield comparison
        if comparison:
            calls.add(comparison)


def _structured(
    judge: Judge, generator: Generator, space: SearchSpace, budget: float
) -> Iterator[Comparison | None]:
    """Follow tiny systems deeply, for the statements that fail only at a late k."""
    work_before, judged_before = judge.work, len(judge.depths)
    for candidate in space.structured(generator):
        yield judge(candidate, deeply=True)
        has_enough = len(judge.depths) - judged_before >= _LEAST_STRUCTURED
        if has_enough and judge.work - work_before > budget:
            return


class _CloseCalls:
    """A close call is a system on which the bound nearly failed, and this keeps the closest few.

    A kind of system is a class of condition numbers, a rank, and whether it is consistent. Each
    kind keeps its closest over the whole curve, and its closest at the curve's end. A group is the
    unit that `pick` draws: one class of condition numbers, or else all that attain the bound.

    Many bounds are attained at the start, on trivial systems, or in the limit of a large condition
    number. No small change improves on those, so they must not crowd out the systems on which a
    perturbation can come closer.
    """

    def __init__(self) -> None:
        # The keys are the group, and then the kind.
        self.groups: dict[
            tuple[int, ...], dict[tuple[int, ...], list[tuple[float, Comparison]]]
        ] = {}

    def add(self, comparison: Comparison) -> None:
        system, sigma = comparison.system, comparison.system.spectrum.sigma
        spread = int(np.searchsorted(_CONDITION_CLASSES, sigma[0] / sigma[-1]))
        rank = min(len(sigma), _GREATEST_RANK_CLASS)
        for at_the_end, closeness in enumerate((comparison.closeness, comparison.last_closeness)):
            if closeness > _ATTAINED:
                group = self.groups.setdefault((at_the_end,), {})
            else:
                group = self.groups.setdefault((at_the_end, spread), {})
            kept = group.setdefault((spread, rank, system.start.consistent), [])
            kept[:] = sorted([(closeness, comparison), *kept], key=lambda call: -call[0])[:_KEPT]

    def pick(self, generator: Generator) -> Comparison:
        """Choose a group at random, and return the closest of a few random systems in it."""
        group = list(self.groups.values())[generator.integers(len(self.groups))]
        calls = [call for kept in group.values() for call in kept]
        entrants = (calls[i] for i in generator.integers(len(calls), size=_ENTRANTS))
        return max(entrants, key=lambda call: call[0])[1]


def _simplest(
    comparison: Comparison,
    judge: Judge,
    generator: Generator,
    space: SearchSpace,
    on_violation: Callable[[int], object],
) -> Counterexample:
    """Move to a simpler violation for as long as there is one."""
    budget, seen = judge.work + _SIMPLIFYING_WORK, set()
    while True:
        system, found = comparison.system, comparison.violation
        assert found
        on_violation(found.k)
        limit = complexity(system.candidate)
        fresh = space.no_larger_than(generator, system)
        for candidate in chain(simpler_candidates(system, space), fresh):
            if judge.work > budget:
                return found
            if candidate.key not in seen and complexity(candidate) < limit:
                seen.add(candidate.key)
                if (simpler := judge(candidate, system.is_deep)) and simpler.violation:
                    comparison = simpler
                    break
        else:
            return found
