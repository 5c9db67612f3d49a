"""This module turns a user's method, bound and hypotheses into the curves that are compared."""

from bisect import bisect_left
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from ..algorithm.calling import KeywordFunction, ignoring_users_failure, is_users_failure
from ..algorithm.definition import UndefinedError, is_custom
from ..systems.validation import TooLargeError, as_real_array
from ..theory.bound_check import RTOL
from .custom_curves import CustomCurves
from .fast_curves import FastCurve, TrialSystem
from .judge import confirm, seeming_violations

# On such small systems a claim of finite termination fails by this k, so a later zero is suspect.
_LAST_TRUE_ZERO = 16


class Theorem:
    """A theorem calls the user's functions, each on its own copy of the system."""

    def __init__(
        self, method: Any, bound: Callable[..., Any], where: Any, names: Collection[str]
    ) -> None:
        self._bound = KeywordFunction(bound, "bound", 3, names)
        self._where = where and KeywordFunction(where, "where", 2, names)
        self.method = (
            KeywordFunction(method, "the method", 2, names) if is_custom(method) else method
        )
        self._custom_curves = CustomCurves(self.method)
        functions = [f for f in (self.method, self._bound, self._where) if callable(f)]
        for name in names:
            if not any(name in function.names for function in functions):
                raise ValueError(f"none of method, bound and where takes the parameter {name}")
        self.unjudged = ""  # This names a violation that was left out because of an overflow.
        self.skipped, self.skip_reason = 0, ""
        self.obstacle = "none of those tried, up to 8×8, met the hypotheses in `where`"

    def aim_at(self, k: int) -> None:
        self._custom_curves.aim_at(k)

    def curves(self, system: TrialSystem) -> tuple[FastCurve, Floats] | None:
        """Return the error and the bound, or None if the system is excluded or must be skipped."""
        A, b, method = system.A, system.b, self.method
        try:
            with np.errstate(all="ignore"):  # A formula may hold 0⁻¹ at rank one.
                if self._where and not self._where(A.copy(), b.copy(), **system.parameters):
                    return None
                curve = self._custom_curves(system) if callable(method) else system.error(method)
                return self._with_sound_bound(system, curve)
        except Exception as error:
            divides_by_zero = isinstance(error, ZeroDivisionError) and is_users_failure(error)
            if divides_by_zero or isinstance(error, UndefinedError | TooLargeError):
                self.skipped += 1
                self.obstacle = self.skip_reason = str(error)
                return None
            error.add_note(
                f"The system was {_describe(system)}. "
                "If the theorem does not cover it, say so in `where`. The bound's k is an array."
            )
            raise

    def _with_sound_bound(self, system: TrialSystem, curve: FastCurve) -> tuple[FastCurve, Floats]:
        """Add the bound. If it seems to fail, it is NaN wherever its formula is out of range."""
        values = self._values(system, np.arange(len(curve.values)))
        if not (above := seeming_violations(curve, values)).size:
            return curve, values
        spoiled = self._out_of_range(system, values)
        if not self.unjudged and spoiled[above].all():
            unsound = np.where(spoiled, values, np.nan)
            found, work = confirm(system, curve, unsound[: above[0] + 8])
            curve = replace(curve, work=curve.work + work)
            if found:
                self.unjudged = f"k = {found.k} for {_describe(system)}"
        return curve, np.where(spoiled, np.nan, values)

    def _call_bound(self, system: TrialSystem, k: NDArray[Any]) -> Any:
        return self._bound(system.A.copy(), system.b.copy(), k.copy(), **system.parameters)

    def _values(self, system: TrialSystem, k: NDArray[Any]) -> Floats:
        values = as_real_array(self._call_bound(system, k), "the bound")
        if values.shape not in ((), k.shape):
            raise ValueError(
                f"the bound must have one value for each k: shape {k.shape}, not {values.shape}"
            )
        self.obstacle = "the bound is NaN"
        return np.broadcast_to(values.astype(float), k.shape)

    def _out_of_range(self, system: TrialSystem, values: Floats) -> NDArray[np.bool_]:
        """Find where a part of the formula overflows or underflows, or its integers wrap round.

        A formula need not take a shorter k, or one of floats. Then that test tells nothing.
        """
        k = np.arange(len(values))

        def leaves_range(last: int) -> bool:
            with ignoring_users_failure(), np.errstate(over="raise", under="raise"):
                try:
                    self._call_bound(system, k[: last + 1])
                except FloatingPointError:
                    return True
            return False

        # What happens even at k = 0 is no power of k.
        spoiled = k >= (bisect_left(range(len(k)), True, key=leaves_range) or len(k))
        spoiled |= (values == 0) & (k > _LAST_TRUE_ZERO)  # Not every overflow is reported.
        with ignoring_users_failure():
            in_floats = np.asarray(self._call_bound(system, k.astype(float)), float)
            spoiled |= ~np.isclose(values, in_floats, RTOL, atol=0)
        return spoiled


def _describe(system: TrialSystem) -> str:
    given = {"A": system.A.tolist(), "b": system.b.tolist()} | system.parameters
    return ", ".join(f"{name} = {value}" for name, value in given.items())
