"""This module finds the affine map of a step for each combination of indices, by calling it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice, pairwise, product
from math import prod

import numpy as np

from ..._util.arrays import Floats
from ...algorithm.calling import is_users_failure
from ...algorithm.flat import FlatAlgorithm
from ...algorithm.process import Indices, Transition
from ..rounding import EPSILON
from .sample_paths import same_probabilities

# A step is taken to round by at least this, relative to the terms that it adds up. That allows for
# a few dozen operations. A larger value would raise the floor, and hide late violations.
STEP_ROUNDING = 32 * EPSILON
# A greater relative misfit is not put down to rounding. A smaller limit would send affine steps on
# ill-conditioned systems to the tree, and a larger one would pass slightly nonlinear steps.
MISFIT_TOLERANCE = 1e-9
# The step is evaluated at this multiple of the unit vectors, so that subtracting its constant term
# cancels no digit of the linear part.
_FAR = 2.0**80
# Maps are tested in batches of this many entries, which trades memory for fewer NumPy calls.
BATCH_ENTRIES = 2**16


class NotAffineError(Exception):
    """This error says that no matrices predict the step, so the tree must be used."""


@dataclass(frozen=True)
class AffineMaps:
    """These matrices, which act on (1, state), represent one iteration."""

    start: Floats
    steps: Floats  # [:, c, :] is the map for combination c, times the root of its probability.
    estimate: Floats | None  # This is None if the error is the user's own, or depends on k.
    parts: list[slice]  # These say where each vector lies in the state.
    rounding: float  # This is the relative rounding error of one step.

    def deviation(self, solution: Floats) -> Floats | None:
        """Return the matrix that gives estimate − x*, or None if there is no such matrix."""
        if self.estimate is None:
            return None
        return np.column_stack([self.estimate[:, 0] - solution, self.estimate[:, 1:]])

    @cached_property
    def mean_squares(self) -> Floats:
        """Return the mean square of each entry of the map, over the combinations of indices."""
        return np.asarray(np.sum(self.steps**2, axis=1))


def outcomes(probabilities: list[Floats]) -> Iterator[tuple[Indices, float]]:
    """Yield each combination of indices that can be drawn, with its probability."""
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
    """Return how often `probe` calls the step for one k.

    For a state of N numbers, each map takes N + 1 calls to find and three to test.
    """
    return count_combinations(algorithm, k) * (len(algorithm.start) + 4)


@contextmanager
def artificial_states() -> Iterator[None]:
    """Take any failure of the user's functions in this block to mean that they are not affine.

    Such a function may fail in any way on a state that the method never reaches. A plain mistake in
    it shows again, as itself, in the tree.
    """
    try:
        with np.errstate(all="ignore"):  # Every result is checked for NaN and infinity.
            yield
    except Exception as error:
        if not is_users_failure(error):
            raise
        raise NotAffineError from error


def probe(
    algorithm: FlatAlgorithm,
    A: Floats,
    b: Floats,
    run: Iterable[Transition] = (),
    ks: range = range(1),
    tolerance: float = MISFIT_TOLERANCE,
) -> list[AffineMaps]:
    """Return the maps at each of ``ks``, or raise `NotAffineError`.

    The maps must predict the step from the start, from random states, and along ``run``. The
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

        misfit_test = _MisfitTest(algorithm, A, b, tolerance)
        maps = np.array([_matrix(step, size, far) for step in steps])
        misfit_test.steps(maps, roots, start, first)
        for state in states:
            misfit_test.steps(maps, roots, state, np.array([step(state) for step in steps]))
        estimate = None
        if algorithm.has_plain_error:
            estimate = _matrix(partial(algorithm.estimate, k=0), size, far)
            misfit_test.estimates(estimate, start, *states)

        place = {key: c for c, key in enumerate(chances)}
        run = (step for step in run if np.abs(step.state).max() <= far)  # It has not diverged.
        while batch := list(islice(run, 1 + BATCH_ENTRIES // maps[0].size)):
            keys = [(step.k if algorithm.is_scheduled else 0, step.indices) for step in batch]
            for (k, _), step in zip(keys, batch, strict=True):
                _require_same(probabilities[k], step.probabilities)
            before = np.array([step.state for step in batch])
            after = np.array([step.following for step in batch])
            misfit_test.run(maps[[place[key] for key in keys]], before, after)
            misfit_test.estimates(estimate, *after)

    ends = np.cumsum([0, *map(count_outcomes, probabilities.values())])
    first_point = np.append(1, start)
    return [
        AffineMaps(
            first_point,
            _weighted(maps[i:j], roots[i:j]),
            estimate,
            algorithm.parts,
            misfit_test.rounding,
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
    """Return the matrix that acts on (1, state) as the function does, if that is affine."""
    images = np.array([function(state) for state in far * np.eye(size + 1, size, -1)])
    images[1:] = (images[1:] - images[0]) / far
    return images.T


class _MisfitTest:
    """This test refuses maps that mispredict, and keeps the largest misfit as their rounding."""

    def __init__(self, algorithm: FlatAlgorithm, A: Floats, b: Floats, tolerance: float) -> None:
        self._algorithm, self._tolerance, self.rounding = algorithm, tolerance, STEP_ROUNDING
        # A step may cancel b, as in aⱼᵀ(Ax − b), and leave rounding that no term of its map shows.
        # With less than the 1000ε allowed here, more affine steps would be sent to the tree.
        (m, n), norm = A.shape, np.linalg.norm
        self._rounding_from_b = np.zeros(len(algorithm.start))
        for part in algorithm.parts:
            length = part.stop - part.start
            unit = max(length == m, (length == n) / norm(A))
            self._rounding_from_b[part] = 1e3 * EPSILON * norm(b) * unit

    def steps(self, maps: Floats, roots: Floats, state: Floats, results: Floats) -> None:
        """Compare every map with its step from one state."""
        point, norm = np.append(1, state), np.linalg.norm
        misfit = norm(roots[:, None] * (results - maps @ point), axis=0) - self._rounding_from_b
        terms = norm(roots[:, None] * (np.abs(maps) @ np.abs(point)), axis=0) + np.abs(state)
        self._admit(misfit, pool(terms, self._algorithm.parts))

    def run(self, maps: Floats, states: Floats, results: Floats) -> None:
        """Compare each map with the step from its own state."""
        points = np.insert(states, 0, 1, axis=1)[:, None]
        misfit = np.abs(results - np.vecdot(maps, points)) - self._rounding_from_b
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
