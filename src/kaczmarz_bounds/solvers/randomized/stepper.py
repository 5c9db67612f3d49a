"""Set a problem up for its kernel, and feed the kernel indices block by block."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from ..._util.arrays import Floats, Integers
from ...systems.problem import Problem, counted_lines, squared_row_norms
from ...systems.step_rule import PAPERS_RULE, StepRule
from ..kernels.compiling import compiled
from ..kernels.paper import KERNELS, Operands, State
from ..kernels.recording import Recorder
from ..kernels.sampling import Sampler, Source, Sweeper
from ..kernels.storage import (
    LOOKAHEAD,
    Lines,
    padded,
    relax,
    store_columns,
    store_lines,
    transposed,
)

# A block returns to Python, where Ctrl-C is seen, after at most so many steps or entries of A.
_BLOCK_STEPS = 8192
_BLOCK_ENTRIES = 2 * 10**7

S = TypeVar("S")  # the state that a kernel changes


def block_steps(step_entries: float) -> int:
    return int(min(max(_BLOCK_ENTRIES // step_entries, 1), _BLOCK_STEPS))


class BaseStepper(ABC, Generic[S]):
    """What all runs on one problem share. It is read-only, so threads can share it too."""

    def __init__(
        self, problem: Problem, rule: StepRule, kernel: Callable[..., None], overhead: float = 0
    ) -> None:
        """``overhead`` is the mean number of entries that a step reads besides its lines."""
        self.problem, self._rule = problem, rule
        A, method = problem.A, problem.method
        dense = isinstance(A, np.ndarray)
        sides: list[tuple[Any, Floats]] = []  # the columns come first, as in an iteration
        if method.draws_columns:
            sides.append((transposed(A), squared_row_norms(A.T)))
        if method.draws_rows:
            sides.append((A, problem.row_norms2))
        self._lines = [store_lines(matrix, norms2) for matrix, norms2 in sides]
        relaxed = [relax(lines, rule.relaxation) for lines in self._lines]
        self._operands = Operands(rows=relaxed[-1], columns=relaxed[0], b=problem.b)
        self._line_weights = [
            norms2 if rule.sampling == "norm" else counted_lines(norms2, A.shape).astype(float)
            for _, norms2 in sides
        ]
        self._kernel = compiled(kernel, "dense" if dense else "sparse")
        # The mean number of entries that a step reads.
        self.step_entries = overhead + sum(
            matrix.shape[1] if dense else np.average(np.diff(matrix.indptr), weights=weights)
            for (matrix, _), weights in zip(sides, self._line_weights, strict=True)
        )
        self._block = block_steps(self.step_entries)

    @abstractmethod
    def start(self) -> S: ...

    @abstractmethod
    def estimate(self, state: S) -> Floats: ...

    @abstractmethod
    def refresh_residual(self, state: S) -> None:
        """Rounding parts a kept r from b − Ax, which would stall an estimate built on x."""

    def columns(self) -> Lines:
        """The columns of A. For RK, which keeps none, this makes a copy."""
        problem = self.problem
        return self._lines[0] if problem.method.draws_columns else store_columns(problem.A)

    def source(self, generator: np.random.Generator) -> Source:
        """For one run."""
        if (sampling := self._rule.sampling) in ("cyclic", "shuffle"):
            return Source(
                generator, [Sweeper(w, sampling == "shuffle") for w in self._line_weights]
            )
        return Source(generator, self._samplers)

    @cached_property
    def _samplers(self) -> list[Sampler]:
        return [Sampler(weights) for weights in self._line_weights]

    def follow(self, state: S, rows: Integers, columns: Integers, log: Recorder) -> None:
        """Take the steps with these indices, which must be in range."""
        ii, jj = (np.pad(draws, (0, LOOKAHEAD)).astype(np.uint32) for draws in (rows, columns))
        for first in range(0, len(ii) - LOOKAHEAD, self._block):
            block = slice(first, first + self._block + LOOKAHEAD)
            self._kernel(self._operands, state, ii[block], jj[block], log)

    def wander(self, state: S, steps: int, source: Source, log: Recorder) -> Iterator[int]:
        """Take steps on the source's indices, and yield the number taken after each block.

        A step takes the generator's next one or two numbers, so blocks do not affect the draws.
        """
        size = min(self._block, steps)
        uniforms = np.empty((size, len(source.samplers)))
        draws = np.zeros((len(source.samplers), size + LOOKAHEAD), dtype=np.uint32)
        for first in range(0, steps, self._block):
            count = min(self._block, steps - first)
            source.generator.random(out=uniforms[:count])
            for which, sampler in enumerate(source.samplers):
                sampler.draw(uniforms[:count], which, draws[which])
            end = count + LOOKAHEAD
            self._kernel(self._operands, state, draws[-1, :end], draws[0, :end], log)
            yield first + count


class Stepper(BaseStepper[State]):
    """The paper's methods."""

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
        if self.problem.method.name in ("rgs", "regs-mnr"):
            m, n = self.problem.A.shape
            state.r[:m] = self.problem.b - self.problem.A @ state.x[:n]
