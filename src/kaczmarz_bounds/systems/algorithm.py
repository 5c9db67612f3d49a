"""A method of the user's own, checked and made to act on one flat state vector."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from numbers import Real
from typing import Any, TypeAlias, TypeGuard

import numpy as np

from .checking import Floats, as_matrix, as_real_array, as_vector, check_finite
from .solution import as_factorable


@dataclass(frozen=True, eq=False)
class Algorithm:
    """A randomized iteration on one system.

    Any function from (A, b) to an `Algorithm` is a method, which `expected_error`, `check_bound`,
    `run_trials` and `find_counterexample` take in place of a name. It is given A as a dense array.

    Attributes
    ----------
    start : tuple of array_like
        The vectors of the state at k = 0.
    weights : tuple of array_like
        An iteration draws one index for each, independently and in proportion to its entries.
    step : callable
        Takes the state's vectors and then the indices, and returns the new vectors. It may change
        its arguments in place.
    estimate : callable, optional
        Takes the state's vectors, and returns the estimate of A†b. The default is the first.

    Examples
    --------
    >>> def kaczmarz(A, b):
    ...     def step(x, i):
    ...         return x - (A[i] @ x - b[i]) / (A[i] @ A[i]) * A[i]
    ...
    ...     return Algorithm(start=(np.zeros(A.shape[1]),), weights=((A**2).sum(1),), step=step)
    """

    start: Any
    weights: Any
    step: Callable[..., Any]
    estimate: Callable[..., Any] | None = None


OwnMethod: TypeAlias = Callable[..., Algorithm] | Algorithm


class UndefinedError(ValueError):
    """The method has no meaning on this system, as when it divides by a zero row."""


def is_own(method: object) -> TypeGuard[OwnMethod]:
    return callable(method) or isinstance(method, Algorithm)


def build(method: Any, A: Any, b: Any, x0: Any = None, z0: Any = None) -> "FlatAlgorithm":
    """Call the method on its own copy of a system that has passed `check_system`."""
    matrix = as_matrix(A)
    dense = matrix if isinstance(matrix, np.ndarray) else as_factorable(matrix)
    m, n = dense.shape
    start = {name: value for name, value in (("x0", x0), ("z0", z0)) if value is not None}
    if start:
        try:
            inspect.signature(method).bind(A, b, **start)
        except TypeError:
            raise ValueError(
                f"this method takes no {' and '.join(start)}; set the Algorithm's `start` instead"
            ) from None
    algorithm = method
    if callable(method):
        algorithm = method(dense.copy(), as_vector(b, m, "b", "rows"), **start)
    if not isinstance(algorithm, Algorithm):
        raise ValueError(f"a method must return an Algorithm, not {type(algorithm).__name__}")
    return FlatAlgorithm(algorithm, n)


class FlatAlgorithm:
    """The user's functions see only copies, so nothing that they do can change a state."""

    def __init__(self, algorithm: Algorithm, unknowns: int) -> None:
        if not callable(algorithm.step):
            raise ValueError("step must be a function")
        if not (algorithm.estimate is None or callable(algorithm.estimate)):
            raise ValueError("estimate must be a function, or None for the state's first vector")
        self._algorithm, self._unknowns = algorithm, unknowns
        vectors = _as_arrays(algorithm.start, "start")
        if not vectors or not all(vector.size for vector in vectors):
            raise ValueError("start must hold at least one vector, and no empty one")
        self._shapes = [vector.shape for vector in vectors]
        ends = accumulate((vector.size for vector in vectors), initial=0)
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        self.start = np.concatenate(vectors, axis=None)
        self.probabilities = [
            _as_probabilities(weights, f"weights[{which}]")
            for which, weights in enumerate(_as_arrays(algorithm.weights, "weights"))
        ]
        _check_arguments(algorithm.step, len(vectors), len(self.probabilities))

    def step(self, state: Floats, indices: Sequence[int]) -> Floats:
        result = self._algorithm.step(*self._split(state), *indices)
        if result is None:
            raise ValueError("step returned None; it must return the new state, even if in place")
        vectors = result if isinstance(result, tuple | list) else (result,)
        if len(self._shapes) == 1 and len(vectors) > 1:  # one vector, as a list of numbers
            vectors = (result,)
        arrays = [as_real_array(vector, "what step returns") for vector in vectors]
        if (shapes := [array.shape for array in arrays]) != self._shapes:
            raise ValueError(f"step returned the shapes {shapes}, but start has {self._shapes}")
        return np.concatenate(arrays, axis=None, dtype=float)

    def estimate(self, state: Floats) -> Floats:
        vectors, function = self._split(state), self._algorithm.estimate
        estimate = as_real_array(function(*vectors) if function else vectors[0], "the estimate")
        if estimate.shape != (self._unknowns,):
            hint = "" if function else "; put x first in `start`, or give `estimate`"
            raise ValueError(
                f"the estimate has shape {estimate.shape}, but A has {self._unknowns} columns{hint}"
            )
        return estimate.astype(float)

    def draw(self, generator: np.random.Generator, steps: int) -> list[list[int]]:
        """The indices of so many steps. Each index takes the generator's next number."""
        uniforms = generator.random((steps, len(self.probabilities)))
        indices = np.empty(uniforms.shape, dtype=int)
        for which, cumulative in enumerate(map(np.cumsum, self.probabilities)):
            indices[:, which] = np.searchsorted(
                cumulative / cumulative[-1], uniforms[:, which], side="right"
            )
        return indices.tolist()

    def _split(self, state: Floats) -> list[Floats]:
        state = state.copy()
        return [state[p].reshape(shape) for p, shape in zip(self.parts, self._shapes, strict=True)]


def _as_arrays(value: Any, name: str) -> list[Floats]:
    """A tuple or list of arrays. A lone vector needs no tuple."""
    several = isinstance(value, tuple | list)
    if not several or (value and all(isinstance(entry, Real) for entry in value)):
        value = (value,)
    arrays = [as_real_array(entry, f"{name}[{i}]").astype(float) for i, entry in enumerate(value)]
    try:
        for i, array in enumerate(arrays):
            check_finite(np.atleast_1d(array), f"{name}[{i}]")
    except ValueError as error:
        raise UndefinedError(str(error)) from None
    return arrays


def _as_probabilities(weights: Floats, name: str) -> Floats:
    if weights.ndim != 1:
        raise ValueError(f"{name} must be a vector, not shape {weights.shape}")
    if (weights < 0).any():
        raise ValueError(f"{name} has a negative entry")
    if not weights.any():
        raise UndefinedError(f"{name} has no positive entry, so no index can be drawn")
    weights = weights / weights.max()
    return weights / weights.sum()


def _check_arguments(step: Callable[..., Any], vectors: int, indices: int) -> None:
    try:
        inspect.signature(step).bind(*range(vectors + indices))
    except TypeError as error:
        raise ValueError(
            f"step must take {vectors + indices} arguments: {vectors} for the vectors of `start`, "
            f"then {indices} for the indices that `weights` draws ({error})"
        ) from None
    except ValueError:  # a compiled function may have no signature
        pass
