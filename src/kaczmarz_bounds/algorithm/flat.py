"""This module checks a user's `Algorithm`, and makes it act on one flat state vector."""

import inspect
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from ..systems.solution import as_factorable
from ..systems.validation import as_matrix, as_real_array, as_vector, check_finite
from .calling import StateFunction, StateLayout, missing_argument
from .definition import Algorithm, UndefinedError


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
        system = dense.copy(), as_vector(b, m, "b", "rows")
        try:
            algorithm = method(*system, **start)
        except TypeError:
            if not (name := missing_argument(method, system, start)):
                raise
            fix = f"{name}=…" if name in ("x0", "z0") else f"functools.partial(method, {name}=…)"
            raise ValueError(f"the method needs {name}; pass {fix}") from None
    if not isinstance(algorithm, Algorithm):
        raise ValueError(f"a method must return an Algorithm, not {type(algorithm).__name__}")
    return FlatAlgorithm(algorithm, n)


class FlatAlgorithm:
    """A flat algorithm holds all of an `Algorithm`'s vectors end to end, as one state.

    Each of its functions takes such a state and k, and checks what the user's function returns.
    """

    def __init__(self, algorithm: Algorithm, unknowns: int) -> None:
        self._unknowns = unknowns
        vectors = [_finite(v, f"start[{i}]") for i, v in enumerate(_entries(algorithm.start))]
        if not vectors or not all(vector.size for vector in vectors):
            raise ValueError("start must hold at least one vector, and no empty one")
        layout = StateLayout(vectors)
        self._shapes, self.parts = layout.shapes, layout.parts
        self.start = np.concatenate(vectors, axis=None, dtype=float)

        self._weights = [
            _as_weights(weights, f"weights[{which}]", layout)
            for which, weights in enumerate(_entries(algorithm.weights))
        ]
        self.indices_per_step = len(self._weights)
        rules = [weights for weights in self._weights if isinstance(weights, StateFunction)]
        self.has_fixed_weights = not rules
        self._step = StateFunction(algorithm.step, "step", layout, self.indices_per_step)
        # A scheduled method is one whose step or weights change with k.
        self.is_scheduled = any(function.takes_k for function in (self._step, *rules))

        self._estimate = self._error = None
        if algorithm.error is not None:
            self._error = StateFunction(algorithm.error, "error", layout)
        elif algorithm.estimate is not None:
            self._estimate = StateFunction(algorithm.estimate, "estimate", layout)
        self.has_error = self._error is not None
        self.error_takes_k = any(f.takes_k for f in (self._error, self._estimate) if f)
        # A plain error is ‖estimate − A†b‖², with the same estimate at every k.
        self.has_plain_error = not (self.has_error or self.error_takes_k)

    def probabilities(self, state: Floats, k: int) -> list[Floats]:
        """Return one vector for each sampled index. One from a function may be all zero, or NaN."""
        return [
            _as_probabilities(weights(state, k), f"what weights[{which}] returns")
            if isinstance(weights, StateFunction)
            else weights
            for which, weights in enumerate(self._weights)
        ]

    def step(self, state: Floats, k: int, indices: Sequence[int]) -> Floats:
        result = self._step(state, k, indices)
        if result is None:
            raise ValueError("step returned None; it must return the new state, even if in place")
        vectors = result if isinstance(result, tuple | list) else (result,)
        if len(self._shapes) == 1 and len(vectors) > 1:  # It is one vector, as a list of numbers.
            vectors = (result,)
        arrays = [as_real_array(vector, "what step returns") for vector in vectors]
        if (shapes := [array.shape for array in arrays]) != self._shapes:
            raise ValueError(f"step returned the shapes {shapes}, but start has {self._shapes}")
        return np.concatenate(arrays, axis=None, dtype=float)

    def estimate(self, state: Floats, k: int) -> Floats:
        if self._estimate:
            estimate, hint = as_real_array(self._estimate(state, k), "the estimate"), ""
        else:
            estimate = state[self.parts[0]].reshape(self._shapes[0])
            hint = "; put x first in `start`, or give `estimate`"
        if estimate.shape != (self._unknowns,):
            raise ValueError(
                f"the estimate has shape {estimate.shape}, but A has {self._unknowns} columns"
                f"{hint}. To measure anything but the distance from A†b, give `error`"
            )
        return estimate.astype(float)

    def error(self, state: Floats, k: int, solution: Floats) -> float:
        if not self._error:
            return float(((self.estimate(state, k) - solution) ** 2).sum())
        error = as_real_array(self._error(state, k), "what error returns")
        if error.size != 1:
            raise ValueError(f"error must return one number, such as a norm, not {error.size}")
        return float(error.item())


def _entries(value: Any) -> Sequence[Any]:
    """Return the entries of a tuple or list of vectors. A lone vector needs no tuple."""
    several = isinstance(value, tuple | list)
    if not several or (value and all(isinstance(entry, Real) for entry in value)):
        return (value,)
    return list(value)


def _finite(value: Any, name: str) -> NDArray[Any]:
    array = as_real_array(value, name)
    try:
        check_finite(np.atleast_1d(array), name)
    except ValueError as error:
        raise UndefinedError(str(error)) from None
    return array


def _as_weights(weights: Any, name: str, layout: StateLayout) -> Floats | StateFunction:
    if callable(weights):
        return StateFunction(weights, name, layout)
    probabilities = _as_probabilities(_finite(weights, name), name)
    if not probabilities.any():
        raise UndefinedError(f"{name} has no positive entry, so no index can be drawn")
    return probabilities


def _as_probabilities(value: Any, name: str) -> Floats:
    weights = as_real_array(value, name).astype(float)
    if weights.ndim != 1:
        raise ValueError(f"{name} must be a vector, not shape {weights.shape}")
    if weights.min(initial=0) < 0:
        raise ValueError(f"{name} has a negative entry")
    if largest := weights.max(initial=0):
        weights /= largest
        weights /= weights.sum()
    return weights
