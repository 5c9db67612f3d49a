"""This module evaluates a user's bound, and finds where its formula leaves the range of floats."""

from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from ..algorithm.calling import KeywordFunction, ignoring_users_failure, is_users_failure
from ..systems.validation import as_real_array
from ..theory.bound_check import RTOL
from .fast_curves import HORIZON, TrialSystem

# No power of a trial system's quantities underflows by this k, so an earlier zero is meant.
_EARLIEST_UNDERFLOW = 16


class BoundFormula:
    """This calls the user's bound for one system, at whichever k a test needs."""

    def __init__(self, function: KeywordFunction, system: TrialSystem, is_one_step: bool) -> None:
        self._function, self._system, self._is_one_step = function, system, is_one_step

    def values(self, length: int) -> Floats:
        """Return the bound at k = 0, …, length − 1."""
        try:
            values = as_real_array(self._call(np.arange(length)), "the bound")
        except (TypeError, ValueError) as error:
            if is_users_failure(error) and self._takes_a_single_k():
                error.add_note(
                    "The bound works for a single k, but it is given an array of them. Use NumPy's "
                    "functions, such as np.where and np.exp, or return a value for each k."
                )
            raise
        if values.shape not in ((), (length,)):
            raise ValueError(
                f"the bound must have one value for each k: shape {(length,)}, not {values.shape}"
            )
        if self._is_one_step and not values.ndim:  # Papers state such a bound for k = 1 alone.
            return np.array([np.nan, values], float)
        return np.broadcast_to(values.astype(float), length)

    def out_of_range(self, values: Floats) -> NDArray[np.bool_]:
        """Find where a part of the formula overflows or underflows, or its integers wrap round.

        A formula need not take a k of another length, or of floats. Then that test tells nothing.
        """
        k = np.arange(len(values))
        # What NumPy reports even at k = 0 is no power of k.
        spoiled = k >= (bisect_left(range(len(k)), True, key=self._numpy_reports) or len(k))
        late_zeros = (values == 0) & (k > _EARLIEST_UNDERFLOW)
        if late_zeros.any() and self._breaks_down_after(int(late_zeros.argmax())):
            spoiled |= late_zeros
        with ignoring_users_failure():
            in_floats = np.asarray(self._call(k.astype(float)), float)
            spoiled |= ~np.isclose(values, in_floats, RTOL, atol=0)
        return spoiled

    def _call(self, k: Any) -> Any:
        A, b, parameters, arrays = self._system.candidate
        return self._function(A, b, k, **parameters, **arrays)

    def _takes_a_single_k(self) -> bool:
        with ignoring_users_failure():
            return np.ndim(self._call(1)) == 0
        return False

    def _numpy_reports(self, last: int) -> bool:
        """Tell whether NumPy reports an overflow or an underflow, for some k up to the last."""
        with ignoring_users_failure(), np.errstate(over="raise", under="raise"):
            try:
                self._call(np.arange(last + 1))
            except FloatingPointError:
                return True
        return False

    def _breaks_down_after(self, k: int) -> bool:
        """Tell whether a zero at this k is likely an overflow that Python or SciPy did not report.

        A quotient is 0 once one of its parts has left the range, and undefined once both have. A
        zero that is meant stays a number.
        """
        with ignoring_users_failure():
            try:
                later = np.atleast_1d(self._call(np.arange(max(HORIZON, 2 * k))))[k:]
            except ArithmeticError:
                return True
            return bool(np.isnan(later.astype(float)).any())
        return False
