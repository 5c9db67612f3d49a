"""Find the affine map of an `Algorithm`'s step for each combination of indices, by calling it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice, pairwise, product
from math import prod

import numpy as np

from ..._util.arrays import Floats
from ...algorithm.flat import FlatAlgorithm
from ...algorithm.process import Indices, Transition
from ..rounding import EPSILON
from .sample_paths import same_probabilities

STEP_ROUNDING = 32 * EPSILON  # the least, relative to the terms that a step adds up
TOLERANCE = 1e-9  # a greater misfit is not rounding
_FAR = 2.0**80  # so far out, a step's constant term costs the linear part no digit
BATCH_ENTRIES = 2**16  # of the maps that are judged at once


class NotAffineError(Exception):
    """No matrices predict what the algorithm does, so the curve must come from the tree."""


@dataclass(frozen=True)
class AffineMaps:
    """One iteration as matrices that act on (1, state)."""

    start: Floats
    steps: Floats  # [:, c, :] is the map for combination c, times the root of its probability
    estimate: Floats | None  # None if the error is the user's own, or depends on k
    parts: list[slice]  # where each vector lies in the state
    rounding: float  # relative, in one step

    def deviation(self, solution: Floats) -> Floats | None:
        """The matrix that gives estimate − x*."""
        if self.estimate is None:
            return None
        return np.column_stack([self.estimate[:, 0] - solution, self.estimate[:, 1:]])

    @cached_property
    def mean_squares(self) -> Floats:
        """Of each entry, over the combinations."""
        return np.asarray(np.sum(self.steps**2, axis=1))


def outcomes(probabilities: list[Floats]) -> Iterator[tuple[Indices, float]]:
    """Each combination of indices that can be drawn, and its probability."""
    possible = [p.nonzero()[0] for p in probabilities]
    combinations = product(*(indices.tolist() for indices in possible))
    factors = product(*(p[i].tolist() for p, i in zip(probabilities, possible, strict=True)))
    return zip(combinations, map(prod, factors), strict=True)


def count_outcomes(probabilities: list[Floats]) -> int:
    return prod(int(np.count_nonzero(p)) for p in probabilities)


def count_combinations(algorithm: FlatAlgorithm, k: int = 0) -> int:
    with artificial_states():
        return count_outcomes(algorithm.probabilities(algorithm.start, k))


def count_calls(algorithm: FlatAlgorithm, k: int = 0) -> int:
    """How often `probe` calls the step for one k."""
    return count_combinations(algorithm, k) * (len(algorithm.start) + 4)


@contextmanager
def artificial_states() -> Iterator[None]:
    """A function that is not affine may fail in any way on a state that it never reaches.

    A plain mistake in it shows again, as itself, in the tree.
    """
    try:
        with np.errstate(all="ignore"):  # every result is looked at
            yield
    except Exception as error:
        raise NotAffineError from error


def probe(
    algorithm: FlatAlgorithm,
    A: Floats,
    b: Floats,
    run: Iterable[Transition] = (),
    ks: range = range(1),
    tolerance: float = TOLERANCE,
) -> list[AffineMaps]:
    """The maps at each of ``ks``.

    They must then predict the step from the start, from random states, and along ``run``. The
    probabilities must be the same at all of those states.
    """
    start, size = algorithm.start, len(algorithm.start)
    with artificial_states():
        probabilities = {k: algorithm.probabilities(start, k) for k in ks}
        if not all(p.sum() > 0 for each in probabilities.values() for p in each):
            raise NotAffineError
        chances = {(k, indices): p for k in ks for indices, p in outcomes(probabilities[k])}
        roots = np.sqrt(list(chances.values()))
        steps = [partial(algorithm.step, k=k, indices=indices) for k, indices in chances]
        first = np.array([step(start) for step in steps])
        reach = pool(np.abs(np.vstack([first, start])).max(axis=0), algorithm.parts)
        if not np.isfinite(reach).all():
            raise NotAffineError
        far = _FAR * max(1, reach.max(), np.abs(b).max())
        random = np.where(reach > 0, reach, 1) * np.random.default_rng(0).standard_normal(size)
        states = random, -_FAR * random
        for k, state in product(ks, () if algorithm.has_fixed_weights else states):
            _require_same(probabilities[k], algorithm.probabilities(state, k))

        judge = _Judge(algorithm, A, b, tolerance)
        maps = np.array([_matrix(step, size, far) for step in steps])
        judge.steps(maps, roots, start, first)
        for state in states:
            judge.steps(maps, roots, state, np.array([step(state) for step in steps]))
        estimate = None
        if algorithm.has_plain_error:
            estimate = _matrix(partial(algorithm.estimate, k=0), size, far)
            judge.estimates(estimate, start, *states)

        place = {key: c for c, key in enumerate(chances)}
        run = (step for step in run if np.abs(step.state).max() <= far)  # not yet diverged
        while batch := list(islice(run, 1 + BATCH_ENTRIES // maps[0].size)):
            keys = [(step.k if algorithm.is_scheduled else 0, step.indices) for step in batch]
            for (k, _), step in zip(keys, batch, strict=True):
                _require_same(probabilities[k], step.probabilities)
            before, after = np.array([(step.state, step.following) for step in batch]).swapaxes(
                0, 1
            )
            judge.run(maps[[place[key] for key in keys]], before, after)
            judge.estimates(estimate, *after)

    ends = np.cumsum([0, *map(count_outcomes, probabilities.values())])
    first_point = np.append(1, start)
    return [
        AffineMaps(
            first_point, _weighted(maps[i:j], roots[i:j]), estimate, algorithm.parts, judge.rounding
        )
        for i, j in pairwise(ends)
    ]


def _require_same(expected: list[Floats], found: list[Floats] | None) -> None:
    if not same_probabilities(expected, found):
        raise NotAffineError


def _weighted(maps: Floats, roots: Floats) -> Floats:
    size = maps.shape[-1]
    weighted = np.zeros((size, len(maps), size))
    weighted[0, :, 0], weighted[1:] = roots, maps.transpose(1, 0, 2) * roots[:, None]
    return weighted


def _matrix(function: Callable[[Floats], Floats], size: int, far: float) -> Floats:
    """The matrix that acts on (1, state) as the function does, if that is affine."""
    images = np.array([function(state) for state in far * np.eye(size + 1, size, -1)])
    images[1:] = (images[1:] - images[0]) / far
    return images.T


class _Judge:
    """Refuses maps that mispredict, and keeps the largest misfit that passes as rounding."""

    def __init__(self, algorithm: FlatAlgorithm, A: Floats, b: Floats, tolerance: float) -> None:
        self._algorithm, self._tolerance, self.rounding = algorithm, tolerance, STEP_ROUNDING
        # A step may cancel b, as in aⱼᵀ(Ax − b), and leave rounding that no term of its map shows.
        (m, n), norm = A.shape, np.linalg.norm
        self._from_b = np.zeros(len(algorithm.start))
        for part in algorithm.parts:
            length = part.stop - part.start
            unit = max(length == m, (length == n) / norm(A))
            self._from_b[part] = 1e3 * EPSILON * norm(b) * unit

    def steps(self, maps: Floats, roots: Floats, state: Floats, results: Floats) -> None:
        point, norm = np.append(1, state), np.linalg.norm
        misfit = norm(roots[:, None] * (results - maps @ point), axis=0) - self._from_b
        terms = norm(roots[:, None] * (np.abs(maps) @ np.abs(point)), axis=0) + np.abs(state)
        self._admit(misfit, pool(terms, self._algorithm.parts))

    def run(self, maps: Floats, states: Floats, results: Floats) -> None:
        """Each map against the step from its own state."""
        points = np.insert(states, 0, 1, axis=1)[:, None]
        misfit = np.abs(results - np.vecdot(maps, points)) - self._from_b
        terms = np.vecdot(np.abs(maps), np.abs(points)) + np.abs(states)
        self._admit(misfit, pool(terms, self._algorithm.parts))

    def estimates(self, matrix: Floats | None, *states: Floats) -> None:
        if matrix is None:
            return
        points = np.insert(states, 0, 1, axis=1)
        found = [self._algorithm.estimate(state, 0) for state in states]
        terms = np.abs(points) @ np.abs(matrix).T
        self._admit(np.abs(found - points @ matrix.T), terms.max(axis=1, keepdims=True))

    def _admit(self, misfit: Floats, terms: Floats) -> None:
        relative = float(np.max(misfit / (terms + np.finfo(float).tiny / EPSILON)))
        if not relative <= self._tolerance:
            raise NotAffineError
        self.rounding = max(self.rounding, relative)


def pool(sizes: Floats, parts: list[slice]) -> Floats:
    """Give each entry the largest size in its vector. Vectors may differ in their units."""
    pooled = np.empty_like(sizes)
    for part in parts:
        pooled[..., part] = sizes[..., part].max(axis=-1, keepdims=True)
    return pooled
