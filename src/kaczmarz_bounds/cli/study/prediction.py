"""A study draws the predicted error, counts its iterations, and tests it against the evidence."""

from bisect import bisect_right

import numpy as np
from scipy.special import stdtrit

from ..._util.arrays import Floats, Integers
from ...replication.results import CaseResults, TrialSummary
from ...storage.versioned import Record
from ...systems.problem import Problem
from ...systems.validation import TooLargeError
from ...theory.bound_check import FLOOR
from ...theory.envelope.band import HypothesisError
from ...theory.prediction import (
    ACCURATE_WITHIN,
    diagonal_recurrence,
    predicted_curve,
    prediction_flops,
)
from ...theory.rounding import error_floor
from ...theory.spectrum import Spectrum
from .budget import first_below

# The search for the tolerance stops after this many operations, which take some ten seconds.
_MAX_SEARCH_FLOPS = 3e11
# This is the level of the one-sided t-test at each recorded iteration. A higher level would expose
# more poor predictions, and raise more false alarms. docs/study.md has the measured rates.
_LEVEL = 1e-4
# Fewer trials than this are not tested. On a small system, they can all have the same error by
# chance, which the test would take for certainty.
_MIN_TRIALS = 5
# Squared errors count only from this many times the rounding floor, where rounding can change them
# by about a fifth. That is well inside the factor ACCURATE_WITHIN.
_FLOOR_MARGIN = 100


def study_prediction(
    problem: Problem,
    spectrum: Spectrum | None,
    results: CaseResults,
    envelope: Record,
    last: int,
    rtol: float,
) -> tuple[dict[str, Floats], Record]:
    """Return the prediction for each method at ``results.k``, and its record for study.json.

    The methods of ``results`` must be the random process of ``problem``. ``envelope`` is the
    record of the two-sided bound. The tolerance is looked for up to iteration ``last``.
    """
    if spectrum is None:
        return {}, {"unavailable": "A is past the limit for an SVD"}
    k = results.k
    try:
        predicted = predicted_curve(problem, spectrum, k)
    except (HypothesisError, TooLargeError) as error:
        return {}, {"unavailable": str(error)}
    rounding = max(results.floor, float(error_floor(problem, spectrum, k[:1])[0]))
    floor = max(_FLOOR_MARGIN * rounding, FLOOR * predicted.max(), np.finfo(float).tiny)
    checks = []
    for method, trials in results.trials.items():
        exact = results.exact.get(method, np.zeros(0))
        check = {"method": method, "exact": _against_exact(k, predicted, exact, floor)}
        too_low = trials_contradict(trials, np.maximum(predicted, floor))
        too_low[: len(exact)] = False  # There the exact curve has the last word.
        check["trials"] = _first_and_worst(k, trials.mean, predicted, too_low, floor)
        checks.append(check)
    earliest = envelope["iterations_needed"][0]
    needed = _iterations_needed(problem, spectrum, earliest, last, rtol)
    record = {"unavailable": None, **needed, "contradictions": checks}
    return dict.fromkeys(results.trials, predicted), record


def trials_contradict(trials: TrialSummary, predicted: Floats) -> np.ndarray:
    """Say at each k whether the trials show the prediction to be too low by ACCURATE_WITHIN.

    They cannot show that it is too high. Rare slow runs carry the expectation, so the mean of a few
    trials falls far below even the exact curve. The same skew makes this test conservative.
    """
    if trials.count < _MIN_TRIALS:
        return np.zeros(len(predicted), bool)
    margin = stdtrit(trials.count - 1, 1 - _LEVEL) * trials.standard_error
    return np.asarray(trials.mean - margin > ACCURATE_WITHIN * predicted)


def _against_exact(k: Integers, predicted: Floats, exact: Floats, floor: float) -> Record | None:
    """Compare the prediction with an exact curve, which may end early."""
    k, predicted = k[: len(exact)], predicted[: len(exact)]
    larger, smaller = np.maximum(exact, predicted), np.minimum(exact, predicted)
    apart = larger / ACCURATE_WITHIN > np.maximum(smaller, floor)
    return _first_and_worst(k, exact, predicted, apart, floor)


def _first_and_worst(
    k: Integers, curve: Floats, predicted: Floats, apart: np.ndarray, floor: float
) -> Record | None:
    """Record where ``curve`` is first ``apart`` from the prediction, and where it is furthest."""
    if not apart.any():
        return None
    k, curve, predicted = k[apart], curve[apart], predicted[apart]
    # Both are raised to the floor, so that an underflow is not taken for the widest gap.
    worst = np.abs(np.log(np.maximum(curve, floor)) - np.log(np.maximum(predicted, floor))).argmax()
    return {
        "first_k": int(k[0]),
        "worst_k": int(k[worst]),
        "error": float(curve[worst]),
        "predicted": float(predicted[worst]),
        "floor": float(floor),
    }


def _iterations_needed(
    problem: Problem, spectrum: Spectrum, earliest: int | None, last: int, rtol: float
) -> Record:
    """Record the first k at which the prediction meets ``rtol``, or a k up to which it does not.

    It cannot do so before the lower bound does, at ``earliest``. An estimate deserves no more than
    three digits, so only such numbers are tried.
    """
    if earliest is None:
        return {"iterations_needed": None, "more_than": last}
    decades = (np.arange(100, 1000) * 10**power for power in range(16))
    k = np.concatenate([np.arange(100), *decades])
    k = k[: np.searchsorted(k, last) + 1]
    recurrence = diagonal_recurrence(problem, spectrum)
    affordable = bisect_right(
        range(len(k)), _MAX_SEARCH_FLOPS, key=lambda i: prediction_flops(recurrence, k[: i + 1])
    )
    k = k[:affordable]
    if k[-1] < earliest:
        return {"iterations_needed": None, "more_than": earliest - 1}
    needed = first_below(k, predicted_curve(problem, spectrum, k), rtol)
    return {"iterations_needed": needed, "more_than": int(k[-1]) if needed is None else None}
