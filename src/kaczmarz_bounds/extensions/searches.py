"""This experiment puts the two-sided bound to the search for a counterexample."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..replication.experiments.searches import CurvePair, Question, reversed_roles
from ..search.fast_curves import TrialSystem
from ..search.judge import Curves
from ..theory.envelope.band import envelope_curves
from .two_sided import LOWER, UPPER

# The bound is computed step by step, so longer curves would leave less work for further systems.
_STEPS = 16


def two_sided_questions() -> Iterator[Question]:
    yield UPPER, "rek-s", False, _error_and_bound("upper")
    yield LOWER, "rek-s", False, reversed_roles(_error_and_bound("lower"))


def _error_and_bound(which: str) -> Curves:
    def pair(system: TrialSystem) -> CurvePair:
        curve = system.error("rek-s")
        values, allowance = curve.values[:_STEPS], curve.allowance[:_STEPS]
        band = envelope_curves(system.problem("rek-s"), system.spectrum, np.arange(len(values)))
        return replace(curve, values=values, allowance=allowance), getattr(band, which)

    return pair
