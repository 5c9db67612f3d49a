"""This module turns a user's method, bound and hypotheses into the curves that are compared."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._util.arrays import Floats
from ..algorithm.calling import (
    KeywordFunction,
    SignatureError,
    is_raised_in_users_code,
    is_users_failure,
)
from ..algorithm.definition import UndefinedError, is_custom
from ..systems.methods import find_method
from ..systems.validation import TooLargeError
from .bound import BoundFormula
from .candidates.space import SearchSpace
from .custom_curves import CustomCurves
from .fast_curves import HORIZON, FastCurve, TrialSystem
from .judge import confirm, seeming_violations

# These are faults in a user's code even if only some systems reach them.
_PROGRAMMING_ERRORS = (AttributeError, ImportError, NameError, TypeError)


class Theorem:
    """A theorem calls the user's functions, and counts the systems that they rule out."""

    def __init__(
        self,
        method: Any,
        bound: Callable[..., Any],
        where: Any,
        space: SearchSpace,
        iterations: int = HORIZON - 1,
    ) -> None:
        names = list(space.parameters.intervals), list(space.arrays.shapes)
        self.bound = KeywordFunction(bound, "bound", ("A", "b", "k"), *names)
        self.where = where and KeywordFunction(where, "where", ("A", "b"), *names)
        if is_custom(method):
            self.method: Any = KeywordFunction(method, "the method", ("A", "b"), *names)
            taken = set(self.method.names)
        else:
            self.method, taken = method, _start_of_named_method(method, space)
        self.arrays_not_in_method = [name for name in space.arrays.shapes if name not in taken]
        taken.update(self.bound.names, self.where.names if self.where else ())
        for kind, searched in zip(("parameter", "array"), names, strict=True):
            if unused := [name for name in searched if name not in taken]:
                raise ValueError(f"none of method, bound and where takes the {kind} {unused[0]}")
        self._custom_curves, self._iterations = CustomCurves(self.method, iterations), iterations
        self.excluded = 0  # This many systems did not meet the hypotheses.
        self.where_has_answered = False  # It has returned something other than None.
        self.skipped, self.skip_reason = 0, ""
        self.evaluated = 0  # On this many systems, all of the user's functions gave a result.
        # These are the most rows and columns among those systems, and among the ones that were
        # past a size limit. ``refusal`` names the last such limit.
        self.largest_evaluated = self.largest_refused = np.zeros(2, int)
        self.refusal = ""
        self.furthest = 0  # This is the greatest k that a curve has reached.
        self.unjudged = ""  # This names a violation that was left out because of an overflow.

    def aim_at(self, k: int) -> None:
        self._custom_curves.aim_at(k)

    def curves(self, system: TrialSystem) -> tuple[FastCurve, Floats] | None:
        """Return the error and the bound, or None if the system is excluded or must be skipped."""
        meets_hypotheses = False
        try:
            with np.errstate(all="ignore"):  # A formula may hold 0⁻¹ at rank one.
                meets_hypotheses = self._meets_hypotheses(system)
                if not meets_hypotheses:
                    return None
                if callable(self.method):
                    return self._with_bound(system, self._custom_curves(system))
                return self._with_bound(system, system.error(self.method, self._iterations))
        except SignatureError:  # It has nothing to do with the system.
            raise
        except Exception as error:
            divides_by_zero = isinstance(error, ZeroDivisionError) and is_users_failure(error)
            if divides_by_zero or isinstance(error, UndefinedError | TooLargeError):
                self.skipped += 1
                self.skip_reason = str(error)
                if isinstance(error, TooLargeError):
                    self.largest_refused = np.maximum(self.largest_refused, system.A.shape)
                    self.refusal = str(error)
                return None
            note = f"The system was {_describe(system)}."
            if meets_hypotheses and self._may_be_a_missing_hypothesis(error):
                note += f" {_advice_on_hypotheses(error, system)}"
            error.add_note(note)
            raise

    def _meets_hypotheses(self, system: TrialSystem) -> bool:
        if not self.where:
            return True
        answer = self.where(system.A, system.b, **system.parameters, **system.arrays)
        self.where_has_answered |= answer is not None
        is_met = bool(answer)
        self.excluded += not is_met
        return is_met

    def _may_be_a_missing_hypothesis(self, error: Exception) -> bool:
        """Tell whether the user's own code failed, in a way that depends on the system."""
        if hasattr(error, "__notes__") or not is_raised_in_users_code(error):
            return False
        if isinstance(error, _PROGRAMMING_ERRORS):
            return False
        return self.evaluated > 0 or isinstance(error, AssertionError | np.linalg.LinAlgError)

    def _with_bound(self, system: TrialSystem, curve: FastCurve) -> tuple[FastCurve, Floats]:
        """Add the bound. If it seems to fail, it is NaN wherever its formula is out of range."""
        formula = BoundFormula(self.bound, system, is_one_step=self._iterations == 1)
        values = formula.values(len(curve.values))
        self.evaluated += 1
        self.largest_evaluated = np.maximum(self.largest_evaluated, system.A.shape)
        self.furthest = max(self.furthest, len(values) - 1)
        if not (above := seeming_violations(curve, values)).size:
            return curve, values
        spoiled = formula.out_of_range(values)
        if not self.unjudged and spoiled[above].all():
            unsound = np.where(spoiled, values, np.nan)
            found, work = confirm(system, curve, unsound[: above[0] + 8])
            curve = replace(curve, work=curve.work + work)
            if found:
                self.unjudged = f"k = {found.k} for {_describe(system)}"
        return curve, np.where(spoiled, np.nan, values)


def _start_of_named_method(name: str, space: SearchSpace) -> set[str]:
    """Return those of x0 and z0 that are searched, and refuse a shape that does not fit."""
    family, shapes = find_method(name).family, space.arrays.shapes
    sizes = {"x0": "n", "z0": {"rek": "m", "regs": "n"}.get(family)}
    start = sizes.keys() & shapes.keys()
    for vector in sorted(start):
        if (size := sizes[vector]) is None:
            raise ValueError(f"{name} has no vector z, so z0 does not apply")
        if shapes[vector] != (size,):
            raise ValueError(
                f'{name} starts from {vector}, so its shape in arrays must be "{size}"'
            )
    return start


def _advice_on_hypotheses(error: Exception, system: TrialSystem) -> str:
    """Point to `where`, but first to the slip that it would only hide on a rectangular system."""
    m, n = system.A.shape
    if m != n and type(error) in (IndexError, ValueError):
        return (
            f"If the theorem covers this {m}×{n} system, look for a mix-up of rows and columns. "
            "If it does not, say so in `where`."
        )
    return "If the theorem does not cover it, say so in `where`."


def _describe(system: TrialSystem) -> str:
    arrays = {"A": system.A, "b": system.b} | system.arrays
    given = {name: array.tolist() for name, array in arrays.items()} | system.parameters
    return ", ".join(f"{name} = {value}" for name, value in given.items())
