"""The search: draw systems, climb from the closest calls, and simplify a violation."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

import numpy as np
from numpy.random import Generator

from ...systems.checking import as_generator
from ...systems.threads import single_threaded_blas
from .counterexample import Counterexample
from .drawing import MAX_SIDE, Pair, draw_system, nudge
from .judging import Curves, Judge, Specimens, Verdict
from .simplifying import complexity, simpler_systems
from .sketching import Specimen

_WORK = 8_000  # at effort 1
_DRAWING_SHARE = 0.5
_SIMPLIFYING_WORK = 4_000
_SMALLER_DRAWS_AN_ENTRY = 30
_KEPT = 3  # close calls of each kind


@dataclass(frozen=True)
class Outcome:
    found: Counterexample | None
    tried: int  # systems that met the hypotheses
    closest: float  # the largest exact error ÷ bound after k = 0, or the counterexample's


def search(
    curves: Curves,
    effort: float,
    rng: Any = 0,
    shared: Specimens | None = None,
    progress: Callable[[float], object] = lambda share: None,
) -> Outcome:
    """Effort 1 takes about ten seconds. Simplifying a violation comes on top.

    Searches with one seed draw the same systems. Given one ``shared`` dict, they compute each
    exact curve once, with the same outcome as without it.
    """
    generator, judge, budget = as_generator(rng), Judge(curves, shared), effort * _WORK
    calls = _CloseCalls()
    with single_threaded_blas():
        while judge.work < budget:
            if judge.work < _DRAWING_SHARE * budget or not calls.kinds:
                verdict = judge(*draw_system(generator))
            else:
                verdict = judge(*nudge(generator, calls.pick(generator).specimen))
            if verdict and verdict.violation:
                found = _simplest(verdict.specimen, judge, generator) or verdict.violation
                return Outcome(found, judge.tried, found.ratio)
            if verdict:
                calls.add(verdict)
            progress(min(1, judge.work / budget))
    return Outcome(None, judge.tried, judge.closest)


class _CloseCalls:
    """The closest few of each kind, so that systems that attain the bound crowd out no others."""

    def __init__(self) -> None:
        self.kinds: dict[tuple[int, ...], list[Verdict]] = defaultdict(list)

    def add(self, verdict: Verdict) -> None:
        specimen, sigma = verdict.specimen, verdict.specimen.spectrum.sigma
        spread = int(np.searchsorted([1.01, 1.5, 4, 30], sigma[0] / sigma[-1]))
        kept = self.kinds[spread, min(len(sigma), 4), specimen.start.consistent]
        kept[:] = sorted([verdict, *kept], key=lambda call: -call.closeness)[:_KEPT]

    def pick(self, generator: Generator) -> Verdict:
        """The closest of three."""
        calls = [call for kept in self.kinds.values() for call in kept]
        entrants = (calls[i] for i in generator.integers(len(calls), size=3))
        return max(entrants, key=lambda call: call.closeness)


def _simplest(specimen: Specimen, judge: Judge, generator: Generator) -> Counterexample | None:
    """Move to a simpler violation for as long as there is one. None if there never is."""
    budget, seen, found = judge.work + _SIMPLIFYING_WORK, set(), None
    while True:
        limit = complexity(specimen.A, specimen.b)
        for A, b in chain(simpler_systems(specimen), _fresh_draws(generator, specimen.A.size)):
            if judge.work > budget:
                return found
            key = A.tobytes(), b.tobytes()
            if key not in seen and complexity(A, b) < limit:
                seen.add(key)
                if (verdict := judge(A, b)) and verdict.violation:
                    specimen, found = verdict.specimen, verdict.violation
                    break
        else:
            return found


def _fresh_draws(generator: Generator, entries: int) -> Iterator[Pair]:
    """A smaller violation need not lie near the one in hand."""
    shapes = [(m, n) for m, n in product(range(1, MAX_SIDE + 1), repeat=2) if m * n <= entries]
    for _ in range(_SMALLER_DRAWS_AN_ENTRY * entries):
        yield draw_system(generator, shapes[generator.integers(len(shapes))])
