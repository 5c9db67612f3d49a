"""A stepper prepares a problem for its compiled kernel, and runs that kernel block by block.

`make_stepper` chooses among `Stepper`, `MomentumStepper` and `GreedyStepper`. They share the
interface of `BaseStepper`, which a run uses like this:

    state, stream = stepper.start(), stepper.index_stream(generator)
    for steps_taken in stepper.run_on_random_indices(state, steps, stream, recorder):
        ...
    x = stepper.estimate(state)
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from ..._util.arrays import Floats, Integers
from ..._util.threads import single_threaded_blas
from ...systems.problem import Problem, squared_row_norms
from ...systems.step_rule import PAPERS_RULE, StepRule
from ..kernels.compiling import compiled
from ..kernels.greedy import CHUNK, GREEDY_KERNELS, GreedyOperands, GreedyState
from ..kernels.momentum import MOMENTUM_KERNELS, MomentumState, new_pair, vector
from ..kernels.paper import KERNELS, Operands, State
from ..kernels.recording import Recorder
from ..kernels.storage import (
    LOOKAHEAD,
    Lines,
    padded,
    relax,
    store_columns,
    store_lines,
    transposed,
)
from .gram import store_gram
from .sampling import GREEDY_RULES, INDEX_RULES, IndexStream, Sampler, require_implementation

# A kernel returns to Python after a block of at most this many steps, or this many entries of A.
# Longer blocks would delay Ctrl-C and reports of progress, and shorter ones spend more in Python.
_BLOCK_STEPS = 8192
_BLOCK_ENTRIES = 2 * 10**7

# A greedy run recomputes its scores from b − Ax once it has done the work of this many passes over
# A, and taken this many steps. Doing so more often costs time, and less often lets rounding grow.
_PASSES_BETWEEN_REFRESHES = 16
_LEAST_STEPS_BETWEEN_REFRESHES = 512

S = TypeVar("S")  # This is the type of the state that a kernel changes.


def make_stepper(problem: Problem, rule: StepRule) -> "BaseStepper[Any]":
    """Return the stepper that runs the problem's method under this rule."""
    require_implementation(rule)
    if rule.momentum is not None:
        return MomentumStepper(problem, None if isinstance(rule.momentum, str) else rule.momentum)
    return GreedyStepper(problem, rule) if rule.is_greedy else Stepper(problem, rule)


class BaseStepper(ABC, Generic[S]):
    """A stepper holds what all runs on one problem share. It is read-only, so threads share it."""

    def __init__(
        self, problem: Problem, rule: StepRule, kernel: Callable[..., None], overhead: float = 0
    ) -> None:
        """``overhead`` is the mean number of entries that a step reads outside A."""
        self.problem, self._index_rule = problem, INDEX_RULES[rule.sampling]
        A, method = problem.A, problem.method
        dense = isinstance(A, np.ndarray)
        # The method steps on the rows of these matrices: Aᵀ, A, or both in that order.
        matrices: list[tuple[Any, Floats]] = []
        if method.draws_columns:
            matrices.append((transposed(A), squared_row_norms(A.T)))
        if method.draws_rows:
            matrices.append((A, problem.row_norms2))
        self._lines = [store_lines(matrix, norms2) for matrix, norms2 in matrices]
        relaxed = [relax(lines, rule.relaxation) for lines in self._lines]
        self._operands = Operands(rows=relaxed[-1], columns=relaxed[0], b=problem.b)
        self._weights = [self._index_rule.weights(matrix, norms2) for matrix, norms2 in matrices]
        self._kernel = compiled(kernel, "dense" if dense else "sparse")
        # This is the mean number of entries that a step reads, by which its cost is estimated.
        self.step_entries = overhead + sum(
            matrix.shape[1] if dense else np.average(np.diff(matrix.indptr), weights=weights)
            for (matrix, _), weights in zip(matrices, self._weights, strict=True)
        )
        self._block = block_steps(self.step_entries)

    @abstractmethod
    def start(self) -> S:
        """Return a new state at iteration 0."""

    @abstractmethod
    def estimate(self, state: S) -> Floats:
        """Return the method's estimate of the solution, which may be a view of the state."""

    @abstractmethod
    def refresh_residual(self, state: S) -> None:
        """Recompute any stored r as b − Ax, since its drift by rounding would stall x."""

    def columns(self) -> Lines:
        """Return the stored columns of A. For RK, which keeps none, this makes a copy."""
        problem = self.problem
        return self._lines[0] if problem.method.draws_columns else store_columns(problem.A)

    def index_stream(self, generator: np.random.Generator) -> IndexStream:
        """Return the stream of indices for a new run."""
        return IndexStream(generator, [sampler.for_run() for sampler in self._samplers])

    @cached_property
    def _samplers(self) -> list[Sampler]:
        return [self._index_rule.sampler(weights) for weights in self._weights]

    def run_on_given_indices(
        self, state: S, rows: Integers, columns: Integers, recorder: Recorder
    ) -> None:
        """Take a step for each of these indices. Their range is not checked."""
        ii, jj = (np.pad(given, (0, LOOKAHEAD)).astype(np.uint32) for given in (rows, columns))
        for first in range(0, len(ii) - LOOKAHEAD, self._block):
            block = slice(first, first + self._block + LOOKAHEAD)
            self._kernel(self._operands, state, ii[block], jj[block], recorder)

    def run_on_random_indices(
        self, state: S, steps: int, stream: IndexStream, recorder: Recorder
    ) -> Iterator[int]:
        """Take steps on the stream's indices, and yield the number taken after each block.

        A step uses the generator's next one or two numbers, so the indices do not depend on the
        size of the blocks.
        """
        size = min(self._block, steps)
        uniforms = np.empty((size, len(stream.samplers)))
        indices = np.zeros((len(stream.samplers), size + LOOKAHEAD), dtype=np.uint32)
        for first in range(0, steps, self._block):
            count = min(self._block, steps - first)
            stream.generator.random(out=uniforms[:count])
            for which, sampler in enumerate(stream.samplers):
                sampler.draw(uniforms[:count], which, indices[which])
            end = count + LOOKAHEAD
            self._kernel(self._operands, state, indices[-1, :end], indices[0, :end], recorder)
            yield first + count


class Stepper(BaseStepper[State]):
    """This stepper runs the paper's six methods, under any rule that does not look at x."""

    def __init__(self, problem: Problem, rule: StepRule = PAPERS_RULE) -> None:
        super().__init__(problem, rule, KERNELS[problem.method.name])
        residual = np.zeros(0)
        if problem.method.family in ("rgs", "regs"):
            residual = problem.b - problem.A @ problem.x0 if problem.x0.any() else problem.b
        self._start = (problem.x0, problem.z0, residual)

    def start(self) -> State:
        return State(*map(padded, self._start))

    def estimate(self, state: State) -> Floats:
        n = len(self.problem.x0)
        if self.problem.method.name == "regs-mnr":
            return state.x[:n] - state.z[:n]
        return (state.z if self.problem.method.name == "regs-e" else state.x)[:n]

    def refresh_residual(self, state: State) -> None:
        # REGS-E stores r too, but its estimate z is computed from r alone, and never from x.
        if self.problem.method.name in ("rgs", "regs-mnr"):
            m, n = self.problem.A.shape
            state.r[:m] = self.problem.b - self.problem.A @ state.x[:n]


class MomentumStepper(BaseStepper[MomentumState]):
    """This stepper runs RK, RGS or REK-S with the momentum τ.

    It draws the N non-zero rows or columns uniformly. If ``tau`` is None, τ starts as 1/(2N), with
    the larger N for REK-S.
    """

    def __init__(self, problem: Problem, tau: float | None) -> None:
        # The kernel defers its scalings of the vectors, and applies them in a pass every 3.5/τ
        # steps or so. That cost is spread over the steps.
        folded_entries = (tau or 0) * sum(problem.A.shape)
        kernel = MOMENTUM_KERNELS[problem.method.name]
        super().__init__(problem, StepRule("uniform"), kernel, folded_entries)
        self._counts = [int(weights.sum()) for weights in self._weights]
        self.tau = tau or 1 / (2 * max(self._counts))

    def start(self) -> MomentumState:
        problem = self.problem
        z = problem.b - problem.A @ problem.x0 if problem.method.name == "rgs" else problem.z0
        return self._without_momentum(problem.x0, z, self.tau)

    def restart(self, state: MomentumState, tau: float) -> MomentumState:
        """Return a state with the same x and z, with each companion reset, and with a new τ."""
        return self._without_momentum(vector(state.x), vector(state.z), tau)

    def estimate(self, state: MomentumState) -> Floats:
        return vector(state.x)[: len(self.problem.x0)]

    def refresh_residual(self, state: MomentumState) -> None:
        if self.problem.method.name == "rgs":
            A, (m, n) = self.problem.A, self.problem.A.shape
            state.z.base[:m] = self.problem.b - A @ state.x.base[:n]
            state.z.gap[:m] = -(A @ state.x.gap[:n])

    def _without_momentum(self, x: Floats, z: Floats, tau: float) -> MomentumState:
        counts = self._counts
        return MomentumState(new_pair(x, tau, counts[-1]), new_pair(z, tau, counts[0]))


class GreedyStepper(BaseStepper[GreedyState]):
    """This stepper runs RK or RGS under a greedy rule, and keeps its scores close to exact."""

    def __init__(self, problem: Problem, rule: StepRule) -> None:
        kernel = GREEDY_KERNELS[problem.method.name]
        # The candidates are the rows or columns that uniform sampling would draw.
        super().__init__(problem, StepRule("uniform", rule.relaxation), kernel)
        (lines,), self._candidates = self._lines, self._weights[0] > 0
        inverse_norms2 = lines.inverse_norms2 * self._candidates
        matrix = problem.A if problem.method.draws_rows else problem.A.T
        gram, entries = store_gram(matrix)
        self._greedy_operands = GreedyOperands(
            self._operands.rows,
            gram,
            _in_whole_chunks(inverse_norms2),
            float(np.sum(1 / inverse_norms2[self._candidates])),
            GREEDY_RULES[rule.sampling],
        )
        self._kernel = compiled(kernel, type(lines).__name__ + type(gram).__name__)
        self.step_entries += len(self._candidates) + (entries or problem.A.size)
        self._block = block_steps(self.step_entries)
        self._refresh_every = 1  # Without a Gram matrix, each step needs new scores.
        if entries:
            steps = int(_PASSES_BETWEEN_REFRESHES * problem.A.size / self.step_entries)
            self._refresh_every = max(steps, _LEAST_STEPS_BETWEEN_REFRESHES)

    def start(self) -> GreedyState:
        scores = _in_whole_chunks(np.zeros(len(self._candidates)))
        best_gains, age = np.zeros(len(scores) // CHUNK), np.array([self._refresh_every])
        return GreedyState(padded(self.problem.x0), scores, best_gains, age)

    def estimate(self, state: GreedyState) -> Floats:
        return state.x[: len(self.problem.x0)]

    def refresh_residual(self, state: GreedyState) -> None:
        """Do nothing, since a run recomputes its scores after fixed numbers of steps."""

    def index_stream(self, generator: np.random.Generator) -> IndexStream:
        """Return a stream without samplers, since the kernel picks its own rows or columns."""
        return IndexStream(generator, ())

    def run_on_random_indices(
        self, state: GreedyState, steps: int, stream: IndexStream, recorder: Recorder
    ) -> Iterator[int]:
        """Give the kernel one random number a step, and pause it when the scores are due."""
        for first in range(0, steps, self._block):
            uniforms = stream.generator.random(min(self._block, steps - first))
            done = first + len(uniforms)
            with single_threaded_blas():
                while len(uniforms):
                    if state.age[0] == self._refresh_every:
                        self._compute_scores(state)
                    now, uniforms = np.split(uniforms, [self._refresh_every - state.age[0]])
                    self._kernel(self._greedy_operands, state, now, recorder)
                    state.age[0] += len(now)
            yield done

    def _compute_scores(self, state: GreedyState) -> None:
        A = self.problem.A
        residual = self.problem.b - A @ self.estimate(state)
        scores = residual if self.problem.method.draws_rows else A.T @ residual
        state.scores[: len(scores)], state.age[0] = scores * self._candidates, 0


def block_steps(step_entries: float) -> int:
    """Return the number of steps in a block, if each step reads this many entries."""
    return int(min(max(_BLOCK_ENTRIES // step_entries, 1), _BLOCK_STEPS))


def _in_whole_chunks(vector: Floats) -> Floats:
    return padded(np.pad(vector, (0, -len(vector) % CHUNK)))
