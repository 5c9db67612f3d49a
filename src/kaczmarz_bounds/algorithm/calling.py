"""This module calls a user's functions, and tells their failures from the package's own."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, pairwise
from traceback import walk_tb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from .definition import UndefinedError


class StateLayout:
    """A layout records where each of the user's vectors lies in the flat state."""

    def __init__(self, vectors: Sequence[NDArray[Any]]) -> None:
        self.shapes = [vector.shape for vector in vectors]
        ends = accumulate((vector.size for vector in vectors), initial=0)
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        # A counter is a scalar that starts as an integer.
        self.counters = [i for i, v in enumerate(vectors) if v.ndim == 0 and v.dtype.kind in "iu"]

    def split(self, state: Floats) -> list[Any]:
        """Return copies of the vectors, so that no function can change a state."""
        state = state.copy()
        return [state[p].reshape(shape) for p, shape in zip(self.parts, self.shapes, strict=True)]

    def split_with_integers(self, state: Floats) -> list[Any]:
        """Return the same, but with each counter as an integer if it is still whole."""
        vectors = self.split(state)
        for i in self.counters:
            if float(vectors[i]).is_integer():
                vectors[i] = int(vectors[i])
        return vectors


class StateFunction:
    """This calls one of an `Algorithm`'s functions with the vectors of a flat state.

    The function takes the vectors, then ``indices`` sampled indices, and perhaps the keyword k.
    """

    def __init__(
        self, function: Callable[..., Any], name: str, layout: StateLayout, indices: int = 0
    ) -> None:
        if not callable(function):
            raise ValueError(f"{name} must be a function")
        self._function, self._name, self._layout = function, name, layout
        self.takes_k = False
        try:
            signature = inspect.signature(function)
        except ValueError:  # A compiled function may have no signature.
            return
        k = signature.parameters.get("k")
        self.takes_k = k is not None and k.kind is k.KEYWORD_ONLY and k.default is k.empty
        if k and k.kind is k.KEYWORD_ONLY and isinstance(k.default, int) and k.default == 0:
            warnings.warn(
                f"{name} has `k=0`, so its k stays 0. To get the number of steps, drop the default",
                RuntimeWarning,
                stacklevel=1,
            )
        self._check_arguments(signature, indices)

    def _check_arguments(self, signature: inspect.Signature, indices: int) -> None:
        vectors = len(self._layout.parts)
        try:
            signature.bind(*range(vectors + indices), **self._keywords(0))
        except TypeError as error:
            then = f", then {indices} for the indices that `weights` draws" if indices else ""
            raise ValueError(
                f"{self._name} must take {vectors + indices} argument"
                f"{'s' * (vectors + indices > 1)}: {vectors} for the vectors of `start`{then} "
                f"({error}). To get the number of steps too, end them with `*, k`"
            ) from None

    def __call__(self, state: Floats, k: int, indices: Sequence[int] = ()) -> Any:
        """Pass every vector as floats, and try integer counters only if that fails.

        Floats come first because the 0 in `start=(x, 0)` may as well begin a sum.
        """
        layout, keywords = self._layout, self._keywords(k)
        try:
            try:
                return self._function(*layout.split(state), *indices, **keywords)
            except (IndexError, TypeError):
                if not layout.counters:
                    raise
            return self._function(*layout.split_with_integers(state), *indices, **keywords)
        except (IndexError, TypeError) as error:
            if "integer" not in str(error):
                raise
            raise ValueError(
                f"{self._name} needs an integer, and got something else ({error}). The state's "
                "vectors hold floats, so index with `v.astype(int)`. A scalar that starts as an "
                "integer can be an index, and a keyword-only `k` counts the steps"
            ) from error

    def _keywords(self, k: int) -> dict[str, int]:
        return {"k": k} if self.takes_k else {}


class SignatureError(ValueError):
    """This error says that a user's function does not take the arguments that it must."""


class KeywordFunction:
    """This calls a user's function with only those of the searched values that it takes.

    The function gets a copy of each array, and so cannot change the system that is being judged.
    ``role`` names it in messages, and ``leading`` names its positional arguments.
    """

    def __init__(
        self,
        function: Any,
        role: str,
        leading: Sequence[str],
        parameters: Sequence[str],
        arrays: Sequence[str],
    ) -> None:
        self._function, self._role, self._leading = function, role, leading
        self.names = [*parameters, *arrays]
        if not self.names:
            return
        arguments = list(inspect.signature(function).parameters.values())
        self._check_order([argument.name for argument in arguments], arrays)
        if not any(argument.kind is argument.VAR_KEYWORD for argument in arguments):
            defaults = {argument.name: argument.default for argument in arguments[len(leading) :]}
            self._check_spelling(defaults, parameters, arrays)
            self.names = [name for name in self.names if name in defaults]

    def _check_order(self, arguments: Sequence[str], arrays: Sequence[str]) -> None:
        """Object to a searched name in the place of A, b or k, as in ``bound(A, b, x0, k)``."""
        for name, expected in zip(arguments, self._leading, strict=False):
            message = (
                f"{self._role} must take ({', '.join(self._leading)}) first, but has {name} in "
                f"the place of {expected}"
            )
            if name in arrays:
                raise SignatureError(message)
            if name in self.names:  # It may only coincide with another function's parameter.
                warnings.warn(message, RuntimeWarning, stacklevel=5)

    def _check_spelling(
        self, defaults: dict[str, Any], parameters: Sequence[str], arrays: Sequence[str]
    ) -> None:
        """Refuse a function that lacks a searched name, but has an argument that could be it.

        A misspelt argument would keep its default, and a true theorem could then seem false. Any
        argument but a start could be a parameter. One that defaults to None or to an array could be
        an array. ``defaults`` maps each argument after the leading ones to its default.
        """
        unsearched = [name for name in defaults if name not in (*self.names, "x0", "z0")]
        like_arrays = [name for name in unsearched if isinstance(defaults[name], np.ndarray | None)]
        for kind, searched, suspects in (
            ("parameter", parameters, unsearched),
            ("array", arrays, like_arrays),
        ):
            if suspects and (missing := [name for name in searched if name not in defaults]):
                raise ValueError(
                    f"{self._role} takes {suspects[0]}, but not the {kind} {missing[0]}. Use one "
                    f"name for both, or let it take {missing[0]} too"
                )

    def __call__(self, *leading: Any, **searched: Any) -> Any:
        given = [_copy_if_array(value) for value in leading]
        keywords = {name: _copy_if_array(searched[name]) for name in self.names}
        try:
            return self._function(*given, **keywords)
        except TypeError as error:
            name = missing_argument(self._function, given, keywords)
            if name and name != "k":
                raise SignatureError(f"{self._role} needs {name}. {_how_to_search(name)}") from None
            if error.__traceback__ and not error.__traceback__.tb_next:  # It was never entered.
                raise SignatureError(
                    f"{self._role} must take ({', '.join(self._leading)}): {error}"
                ) from None
            raise


def _copy_if_array(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else value


def _how_to_search(name: str) -> str:
    if name == "x0":
        return 'To search over starts, pass arrays={"x0": "n"}'
    return (
        f'To search over it, pass arrays={{"{name}": shape}} for a vector or a matrix, with a '
        f'shape such as "m" or "n", or parameters={{"{name}": (low, high)}} for a number'
    )


def missing_argument(function: Any, given: Sequence[Any], keywords: dict[str, Any]) -> str | None:
    """Return the name of the first required argument that this call leaves out, if there is one."""
    try:
        signature = inspect.signature(function, follow_wrapped=False)
        passed = signature.bind_partial(*given, **keywords).arguments
    except (TypeError, ValueError):  # The call is wrong in another way, or there is no signature.
        return None
    for name, argument in signature.parameters.items():
        is_single = argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
        if is_single and argument.default is argument.empty and name not in passed:
            return name
    return None


def is_users_failure(error: Exception) -> bool:
    """Tell whether a user's function raised this error, or returned something that was refused.

    All such calls pass through this folder. An error that did not is a fault of the package, which
    no handler may hide.
    """
    _handler, *frames = (frame for frame, _ in walk_tb(error.__traceback__))
    folders = {frame.f_globals.get("__package__") for frame in frames}
    return isinstance(error, UndefinedError) or __package__ in folders


def is_raised_in_users_code(error: Exception) -> bool:
    """Tell whether the error came from inside a user's function, and not from a check on it."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    package = __name__.partition(".")[0]
    return is_users_failure(error) and any(name.partition(".")[0] != package for name in modules)


@contextmanager
def ignoring_users_failure() -> Iterator[None]:
    """Leave the block if a user's function fails, as it may on input that it was not meant for."""
    try:
        yield
    except Exception as error:
        if not is_users_failure(error):
            raise
