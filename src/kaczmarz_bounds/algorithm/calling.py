"""This module calls a user's functions, and tells their failures from the package's own."""

import inspect
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, pairwise
from traceback import walk_tb
from typing import Any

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


class KeywordFunction:
    """This calls a user's function with only those of the searched values that it takes.

    ``role`` names the function in messages, and ``positional`` counts its leading arguments.
    """

    def __init__(self, function: Any, role: str, positional: int, names: Collection[str]) -> None:
        self._function, self.names = function, list(names)
        if not names:
            return
        arguments = list(inspect.signature(function).parameters.values())
        if any(argument.kind is argument.VAR_KEYWORD for argument in arguments):
            return
        further = [argument.name for argument in arguments[positional:]]
        self.names = [name for name in names if name in further]
        # A misspelt name would keep its default, and a true theorem would then seem false.
        others = [name for name in further if name not in (*names, "x0", "z0")]
        if others and (missing := [name for name in names if name not in further]):
            raise ValueError(
                f"{role} takes {others[0]}, but not the parameter {missing[0]}. Use one name for "
                f"both, or let it take {missing[0]} too"
            )

    def __call__(self, *given: Any, **values: Any) -> Any:
        return self._function(*given, **{name: values[name] for name in self.names})


def is_users_failure(error: Exception) -> bool:
    """Tell whether a user's function raised this error, or returned something that was refused.

    All such calls pass through this folder. An error that did not is a fault of the package, which
    no handler may hide.
    """
    _handler, *frames = (frame for frame, _ in walk_tb(error.__traceback__))
    folders = {frame.f_globals.get("__package__") for frame in frames}
    return isinstance(error, UndefinedError) or __package__ in folders


@contextmanager
def ignoring_users_failure() -> Iterator[None]:
    """Leave the block if a user's function fails, as it may on input that it was not meant for."""
    try:
        yield
    except Exception as error:
        if not is_users_failure(error):
            raise
