"""How a user writes a method of their own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeGuard


@dataclass(frozen=True, eq=False)
class Algorithm:
    """A randomized iteration on one system.

    Any function from (A, b) to an `Algorithm` is a method, which `expected_error`, `check_bound`,
    `run_trials` and `find_counterexample` take in place of a name. It is given A as a dense array.

    Each function below takes the state's vectors. If it also has a keyword-only ``k`` with no
    default, that gets the number of steps taken so far.

    Attributes
    ----------
    start : tuple of array_like
        The vectors of the state at k = 0.
    weights : tuple of array_like or callable
        An iteration draws one index for each, independently and in proportion to its entries. A
        function returns the weights at the current state. If all are zero, the state stays.
    step : callable
        Takes the state's vectors and then the indices, and returns the new vectors. It may change
        its arguments in place.
    estimate : callable, optional
        Returns the estimate of A†b. The default is the first vector.
    error : callable, optional
        Returns the error of the state, as one number. The default is ‖estimate − A†b‖². With
        ``error``, no use is made of ``estimate``.

    Examples
    --------
    >>> import numpy as np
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
    error: Callable[..., Any] | None = None


OwnMethod: TypeAlias = Callable[..., Algorithm] | Algorithm


class UndefinedError(ValueError):
    """The method has no meaning on this system, as when it divides by a zero row."""


def is_own(method: object) -> TypeGuard[OwnMethod]:
    return callable(method) or isinstance(method, Algorithm)
