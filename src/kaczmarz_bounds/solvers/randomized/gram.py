"""Set a problem up for a greedy kernel, and keep its scores close to the true residual's."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations_with_replacement
from typing import Any

import numba
import numpy as np

from ..._util.arrays import Floats
from ..._util.threads import single_threaded_blas
from ...systems.problem import Problem
from ...systems.step_rule import StepRule
from ..kernels.compiling import compiled
from ..kernels.greedy import CHUNK, GREEDY_KERNELS, GreedyOperands, GreedyState
from ..kernels.recording import Recorder
from ..kernels.sampling import Source
from ..kernels.storage import DenseLines, Lines, padded, store_lines
from .stepper import BaseStepper, block_steps

MAX_PRODUCT_BYTES = 2**29  # of AAᵀ or AᵀA, which is 8,192 rows or columns
_PASSES_BETWEEN_REFRESHES, _LEAST_STEPS_BETWEEN_REFRESHES = 16, 512
_TILE = 512


class GreedyStepper(BaseStepper[GreedyState]):
    def __init__(self, problem: Problem, rule: StepRule) -> None:
        kernel = GREEDY_KERNELS[problem.method.name]
        super().__init__(problem, rule, kernel)
        (lines,), self._counted = self._lines, self._line_weights[0] > 0
        inverse_norms2 = lines.inverse_norms2 * self._counted
        matrix = problem.A if problem.method.draws_rows else problem.A.T  # its rows are the lines
        coupling, entries = _couple(matrix)
        self._greedy_operands = GreedyOperands(
            self._operands.rows,
            coupling,
            _in_whole_chunks(inverse_norms2),
            float(np.sum(1 / inverse_norms2[self._counted])),
            rule.sampling == "greedy-random",
        )
        self._kernel = compiled(kernel, type(lines).__name__ + type(coupling).__name__)
        self.step_entries += len(self._counted) + (entries or problem.A.size)
        self._block = block_steps(self.step_entries)
        self._refresh_every = 1
        if entries:
            steps = int(_PASSES_BETWEEN_REFRESHES * problem.A.size / self.step_entries)
            self._refresh_every = max(steps, _LEAST_STEPS_BETWEEN_REFRESHES)

    def start(self) -> GreedyState:
        scores = _in_whole_chunks(np.zeros(len(self._counted)))
        best_gains, age = np.zeros(len(scores) // CHUNK), np.array([self._refresh_every])
        return GreedyState(padded(self.problem.x0), scores, best_gains, age)

    def estimate(self, state: GreedyState) -> Floats:
        return state.x[: len(self.problem.x0)]

    def refresh_residual(self, state: GreedyState) -> None:
        """`wander` does that, after fixed numbers of steps."""

    def source(self, generator: np.random.Generator) -> Source:
        """The kernel picks the lines, so it needs no sampler."""
        return Source(generator, ())

    def wander(
        self, state: GreedyState, steps: int, source: Source, log: Recorder
    ) -> Iterator[int]:
        """A step takes the generator's next number, so blocks do not affect the draws."""
        for first in range(0, steps, self._block):
            uniforms = source.generator.random(min(self._block, steps - first))
            done = first + len(uniforms)
            with single_threaded_blas():
                while len(uniforms):
                    if state.age[0] == self._refresh_every:
                        self._compute_scores(state)
                    now, uniforms = np.split(uniforms, [self._refresh_every - state.age[0]])
                    self._kernel(self._greedy_operands, state, now, log)
                    state.age[0] += len(now)
            yield done

    def _compute_scores(self, state: GreedyState) -> None:
        A = self.problem.A
        residual = self.problem.b - A @ self.estimate(state)
        scores = residual if self.problem.method.draws_rows else A.T @ residual
        state.scores[: len(scores)], state.age[0] = scores * self._counted, 0


def _couple(matrix: Any) -> tuple[Lines, float]:
    """What updates the scores of the rows of ``matrix``, and the entries that an update reads.

    Where nothing does, that number is 0, and each step computes the scores afresh.
    """
    count = matrix.shape[0]
    without_products: tuple[Lines, float] = _as_lines(np.zeros((0, 0))), 0
    if not isinstance(matrix, np.ndarray):
        crossing = matrix.T.tocsr()
        entries = float(np.sum(np.diff(crossing.indptr).astype(float) ** 2) / count)
        without_products = store_lines(crossing, np.zeros(crossing.shape[0])), entries
        if entries <= count:
            return without_products
    if 8 * count**2 > MAX_PRODUCT_BYTES:
        return without_products
    try:
        return _as_lines(_row_products(matrix)), count
    except MemoryError:
        return without_products


def _as_lines(products: Floats) -> DenseLines:
    products.flags.writeable = False
    return DenseLines(products.reshape(-1), len(products), len(products), np.zeros(0))


def _row_products(matrix: Any) -> Floats:
    """matrix @ matrix.T, in fixed tiles, so that its rounding does not depend on the threads."""
    count, dense = matrix.shape[0], isinstance(matrix, np.ndarray)
    rows, products = matrix if dense else matrix.tocsr(), np.empty((count, count))

    def fill(tile: tuple[slice, slice]) -> None:
        upper, lower = tile
        product = rows[upper] @ rows[lower].T
        products[upper, lower] = product if dense else product.toarray()
        if upper != lower:
            products[lower, upper] = products[upper, lower].T

    slabs = [slice(first, first + _TILE) for first in range(0, count, _TILE)]
    with single_threaded_blas(), ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
        list(pool.map(fill, combinations_with_replacement(slabs, 2)))
    return products


def _in_whole_chunks(vector: Floats) -> Floats:
    return padded(np.pad(vector, (0, -len(vector) % CHUNK)))
