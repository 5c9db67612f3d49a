"""A user's method, bound and hypotheses, in the form that `climbing.search` takes.

The published bounds, in the form that `climbing.search` takes.
"""

import inspect
from bisect import bisect_left
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from ..algorithm.definition import UndefinedError, is_own
from ..systems.validation import TooLargeError, as_real_array
from ..theory.bound_check import RTOL
from ..theory.bounds import bound_curves, column_step_bound
from .custom_curves import OwnSketcher
from .engine import Curves, confirm, seeming_violations
from .fast_curves import Sketch, Specimen

_LAST_TRUE_ZERO = 16  # a claim of finite termination fails by this k, on such small systems


class Theorem:
    """Calls the user's functions, each on its own copy of the system."""

    def __init__(
        self, method: Any, bound: Callable[..., Any], where: Any, names: Collection[str]
    ) -> None:
        self._bound = _Parameterized(bound, "bound", 3, names)
        self._where = where and _Parameterized(where, "where", 2, names)
        self.method = _Parameterized(method, "the method", 2, names) if is_own(method) else method
        self._sketcher = OwnSketcher(self.method)
        functions = [f for f in (self.method, self._bound, self._where) if callable(f)]
        for name in names:
            if not any(name in function.names for function in functions):
                raise ValueError(f"none of method, bound and where takes the parameter {name}")
        self.doubt = ""  # where a violation was left out
        self.skipped, self.skip_reason = 0, ""
        self.obstacle = "none of those tried, up to 8×8, met the hypotheses in `where`"

    def aim_at(self, k: int) -> None:
        self._sketcher.aim_at(k)

    def curves(self, specimen: Specimen) -> tuple[Sketch, Floats] | None:
        A, b, method = specimen.A, specimen.b, self.method
        try:
            with np.errstate(all="ignore"):  # such as 0⁻¹ at rank one
                if self._where and not self._where(A.copy(), b.copy(), **specimen.parameters):
                    return None
                sketch = self._sketcher(specimen) if callable(method) else specimen.error(method)
                return self._with_sound_bound(specimen, sketch)
        except (UndefinedError, TooLargeError, ZeroDivisionError) as error:
            self.skipped += 1
            self.obstacle = self.skip_reason = str(error)
            return None
        except Exception as error:
            error.add_note(
                f"The system was {_describe(specimen)}. "
                "If the theorem does not cover it, say so in `where`. The bound's k is an array."
            )
            raise

    def _with_sound_bound(self, specimen: Specimen, sketch: Sketch) -> tuple[Sketch, Floats]:
        """If the bound seems to fail, it is NaN wherever its formula is out of range."""
        values = self._values(specimen, np.arange(len(sketch.values)))
        if not (above := seeming_violations(specimen, sketch, values)).size:
            return sketch, values
        spoiled = self._out_of_range(specimen, values)
        if not self.doubt and spoiled[above].all():
            unsound = np.where(spoiled, values, np.nan)
            found, work = confirm(specimen, sketch, unsound[: above[0] + 8])
            sketch = replace(sketch, work=sketch.work + work)
            if found:
                self.doubt = f"k = {found.k} for {_describe(specimen)}"
        return sketch, np.where(spoiled, np.nan, values)

    def _values(self, specimen: Specimen, k: NDArray[Any]) -> Floats:
        given = specimen.A.copy(), specimen.b.copy(), k.copy()
        values = as_real_array(self._bound(*given, **specimen.parameters), "the bound")
        if values.shape not in ((), k.shape):
            raise ValueError(
                f"the bound must have one value for each k: shape {k.shape}, not {values.shape}"
            )
        self.obstacle = "the bound is NaN"
        return np.broadcast_to(values.astype(float), k.shape)

    def _out_of_range(self, specimen: Specimen, values: Floats) -> NDArray[np.bool_]:
        """Where a part of the formula overflows or underflows, as in Fᵏ, or its integers wrap.

        A formula need not take a shorter k, or one of floats. Then that test tells nothing.
        """
        k = np.arange(len(values))

        def leaves_range(last: int) -> bool:
            try:
                with np.errstate(over="raise", under="raise"):
                    self._values(specimen, k[: last + 1])
            except Exception as error:
                return isinstance(error, FloatingPointError)
            return False

        # What happens even at k = 0 is no power of k.
        spoiled = k >= (bisect_left(range(len(k)), True, key=leaves_range) or len(k))
        spoiled |= (values == 0) & (k > _LAST_TRUE_ZERO)  # not every overflow is reported
        with suppress(Exception):
            spoiled |= ~np.isclose(values, self._values(specimen, k.astype(float)), RTOL, atol=0)
        return spoiled


class _Parameterized:
    """A function that is passed those of the parameters that it takes."""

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

    def __call__(self, *given: Any, **parameters: float) -> Any:
        return self._function(*given, **{name: parameters[name] for name in self.names})


def _describe(specimen: Specimen) -> str:
    given = {"A": specimen.A.tolist(), "b": specimen.b.tolist()} | specimen.parameters
    return ", ".join(f"{name} = {value}" for name, value in given.items())


def error_curves(method: str, key: str) -> Curves:
    """The error against this key of `bounds`, wherever that applies."""

    def curves(specimen: Specimen) -> tuple[Sketch, Floats] | None:
        sketch = specimen.error(method)
        k = np.arange(len(sketch.values))
        bounds = bound_curves(specimen.problem(method), specimen.spectrum, k)
        return (sketch, bounds[key]) if key in bounds else None

    return curves


def column_curves(method: str) -> Curves:
    """The column steps' error against the bound of the two auxiliary theorems."""

    def curves(specimen: Specimen) -> tuple[Sketch, Floats]:
        sketch = specimen.column_error(method)
        k = np.arange(len(sketch.values))
        return sketch, column_step_bound(specimen.problem(method), specimen.spectrum, k)

    return curves
