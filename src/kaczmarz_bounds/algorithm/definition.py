"""This module defines `Algorithm`, in which a user writes a method of their own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeGuard


@dataclass(frozen=True, eq=False)
class Algorithm:
    """An `Algorithm` describes a randomized iteration of your own, on one system.

    It has a state of one or more vectors. Each iteration draws indices according to ``weights``,
    and ``step`` turns the state and those indices into the next state.

    To define a method for every system, write a function from (A, b) to an `Algorithm`. It gets its
    own copies of A and b, as dense arrays. `expected_error`, `check_bound`, `run_trials` and
    `find_counterexample` take that function in place of a method's name. The first three also take
    a single `Algorithm`.

    The constructor takes the attributes below, in this order. They are checked when the `Algorithm`
    is used, and a fault then raises `ValueError`.

    Attributes
    ----------
    start : tuple of array_like
        The vectors of the state at k = 0, real and finite. Scalars and matrices work too. The state
        is held as floats.
    weights : tuple of array_like or callable
        An iteration draws one index for each entry of this tuple, independently. An entry is a
        vector of non-negative weights, to which the probabilities of the indices 0, 1, … are
        proportional. It may also be a function that takes the state's vectors and returns such a
        vector. If every entry is a function that returns only zeros, the state stays where it is.
    step : callable
        A function that takes the state's vectors and then the drawn indices, and returns the new
        vectors, in the shapes of ``start``. It may change its arguments in place, but must still
        return them.
    estimate : callable, optional
        A function that takes the state's vectors, and returns the estimate of A†b, of shape (n,).
        By default the estimate is the first vector.
    error : callable, optional
        A function that takes the state's vectors, and returns the error as one number. The default
        is ‖estimate − A†b‖². If ``error`` is given, ``estimate`` is not used.

    Notes
    -----
    If any of these functions has a keyword-only argument ``k`` with no default, that argument gets
    the number of steps taken so far. The first step has k = 0.

    For an exact expectation, all randomness must come through ``weights``, and all memory must be
    in the state. Only `run_trials` accepts functions with randomness or a memory of their own.

    Examples
    --------
    Write randomized Kaczmarz, and compute its expected squared error for k = 0, …, 3:

    >>> import numpy as np
    >>> import kaczmarz_bounds as kb
    >>> def kaczmarz(A, b):
    ...     norms2 = (A**2).sum(axis=1)
    ...
    ...     def step(x, i):
    ...         return x + (b[i] - A[i] @ x) / norms2[i] * A[i]
    ...
    ...     return kb.Algorithm(start=(np.zeros(A.shape[1]),), weights=(norms2,), step=step)
    >>> kb.expected_error(np.eye(2), [1, 1], kaczmarz, 3).round(6)
    array([2.  , 1.  , 0.5 , 0.25])
    """

    start: Any
    weights: Any
    step: Callable[..., Any]
    estimate: Callable[..., Any] | None = None
    error: Callable[..., Any] | None = None


CustomMethod: TypeAlias = Callable[..., Algorithm] | Algorithm


class UndefinedError(ValueError):
    """This error says that a method has no meaning on a system, as with a zero row."""


def is_custom(method: object) -> TypeGuard[CustomMethod]:
    return callable(method) or isinstance(method, Algorithm)
