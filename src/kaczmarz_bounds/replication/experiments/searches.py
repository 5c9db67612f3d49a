"""This experiment puts each claim about a bound to the search for a counterexample."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..._util.arrays import Floats
from ...search.engine import search
from ...search.fast_curves import FastCurve, TrialSystem
from ...search.judge import Curves, Judge, SystemCache
from ...storage.versioned import Record
from ...theory.bounds import bound_curves, column_step_bound
from ..measuring import COLUMN_STEPS, has_equal_singular_values
from ..streams import stream

# Each search gets this share of the default effort, so that all of them add only seconds to a run.
# The slow tests repeat them with more.
EFFORT = 0.02

# These are the two curves to compare, or None if the claim does not cover the system.
CurvePair = tuple[FastCurve, Floats] | None
# A question is the bound, the method, whether attainment is in question, and the curves to compare.
Question = tuple[str, str, bool, Curves]

# REGS-MNR has the curve and the bounds of REGS-E, and both attain what REK-S attains.
_PUBLISHED = {
    "classical": ("rk",),
    COLUMN_STEPS: ("rek-zf", "rgs"),
    "zouzias-freris": ("rek-zf", "rek-s"),
    "ma-needell-ramdas": ("regs-e",),
    "preprint": ("rek-s", "regs-e"),
    "corrected": ("rek-zf", "rek-s", "regs-e"),
}
_ATTAINABLE = (COLUMN_STEPS, "preprint", "corrected")


def search_all(seed: int, questions: Iterable[Question], effort: float = EFFORT) -> list[Record]:
    """Return one record for each search, in which ``equal`` marks a test of attainment."""
    cache: SystemCache = {}
    records = []
    for bound, method, equal, curves in questions:
        judge = Judge(curves, cache)
        example = search(judge, effort, stream(seed, "search"))
        found = example and {"A": example.A.tolist(), "b": example.b.tolist(), "k": example.k}
        label = {"bound": bound, "method": method, "equal": equal}
        records.append(label | {"tried": len(judge.depths), "found": found})
    return records


def published_questions() -> Iterator[Question]:
    for bound, methods in _PUBLISHED.items():
        for method in methods:
            curves = column_curves(method) if bound == COLUMN_STEPS else error_curves(method, bound)
            yield bound, method, False, curves
            # An attained bound may lie neither below the error nor above it.
            if bound in _ATTAINABLE and method != "regs-e":
                yield bound, method, True, _with_equal_singular_values(curves)
                yield bound, method, True, reversed_roles(_with_equal_singular_values(curves))
    for method, earlier in (("rek-s", "zouzias-freris"), ("regs-e", "ma-needell-ramdas")):
        for new in ("preprint", "corrected"):
            yield f"{new} under {earlier}", method, False, _between_formulas(method, new, earlier)


def error_curves(method: str, key: str) -> Curves:
    """Compare the error with this key of `bounds`, wherever that applies."""

    def curves(system: TrialSystem) -> CurvePair:
        curve = system.error(method)
        k = np.arange(len(curve.values))
        bounds = bound_curves(system.problem(method), system.spectrum, k)
        return (curve, bounds[key]) if key in bounds else None

    return curves


def column_curves(method: str) -> Curves:
    """Compare the column steps' error with the bound of the two auxiliary theorems."""

    def curves(system: TrialSystem) -> tuple[FastCurve, Floats]:
        curve = system.column_error(method)
        k = np.arange(len(curve.values))
        return curve, column_step_bound(system.problem(method), system.spectrum, k)

    return curves


def _as_curve(values: Floats, like: FastCurve) -> FastCurve:
    """Put a formula's values in the place of the exact curve."""
    return replace(like, values=values, accurate=lambda k: (values[: k + 1], np.zeros(k + 1)))


def reversed_roles(curves: Curves) -> Curves:
    """Exchange the curves, so that the search looks for a bound above the error."""

    def pair(system: TrialSystem) -> CurvePair:
        found = curves(system)
        return found and (_as_curve(found[1], found[0]), found[0].values)

    return pair


def _with_equal_singular_values(curves: Curves) -> Curves:
    return lambda system: curves(system) if has_equal_singular_values(system.spectrum) else None


def _between_formulas(method: str, new: str, earlier: str) -> Curves:
    def pair(system: TrialSystem) -> CurvePair:
        curve = system.error(method)
        k = np.arange(len(curve.values))
        bounds = bound_curves(system.problem(method), system.spectrum, k)
        return _as_curve(bounds[new], curve), bounds[earlier]

    return pair
