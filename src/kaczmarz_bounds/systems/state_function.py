"""Call one of an `Algorithm`'s functions on a state that is held as one flat vector."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

from numpy.typing import NDArray

from .checking import Floats


class Layout:
    """Where each of the user's vectors lies in the state."""

    def __init__(self, vectors: Sequence[NDArray[Any]]) -> None:
        self.shapes = [vector.shape for vector in vectors]
        ends = accumulate((vector.size for vector in vectors), initial=0)
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        self.counters = [i for i, v in enumerate(vectors) if v.ndim == 0 and v.dtype.kind in "iu"]

    def split(self, state: Floats) -> list[Any]:
        """Copies, so that nothing that a function does can change a state."""
        state = state.copy()
        return [state[p].reshape(shape) for p, shape in zip(self.parts, self.shapes, strict=True)]

    def split_with_integers(self, state: Floats) -> list[Any]:
        """A scalar that started as an integer is one again, if it is still whole."""
        vectors = self.split(state)
        for i in self.counters:
            if float(vectors[i]).is_integer():
                vectors[i] = int(vectors[i])
        return vectors


class StateFunction:
    """It takes the state's vectors, and then so many ``indices``."""

    def __init__(
        self, function: Callable[..., Any], name: str, layout: Layout, indices: int = 0
    ) -> None:
        if not callable(function):
            raise ValueError(f"{name} must be a function")
        self._function, self._name, self._layout = function, name, layout
        self.takes_k = False
        try:
            signature = inspect.signature(function)
        except ValueError:  # a compiled function may have none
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
        """Every vector is of floats, unless the function needs a counter as an integer.

        Floats come first because `start=(x, 0)` may as well begin a sum.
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
