"""Put the two-sided bound to the search for a counterexample."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..replication.experiments.searches import Pair, Question, reversed_roles
from ..search.engine import Curves
from ..search.fast_curves import Specimen
from ..theory.envelope.band import envelope_curves
from .two_sided import LOWER, UPPER

_STEPS = 16


def two_sided_questions() -> Iterator[Question]:
    yield UPPER, "rek-s", False, _error_and_bound("upper")
    yield LOWER, "rek-s", False, reversed_roles(_error_and_bound("lower"))


def _error_and_bound(side: str) -> Curves:
    def pair(specimen: Specimen) -> Pair:
        sketch = specimen.error("rek-s")
        values, allowance = sketch.values[:_STEPS], sketch.allowance[:_STEPS]
        band = envelope_curves(specimen.problem("rek-s"), specimen.spectrum, np.arange(len(values)))
        return replace(sketch, values=values, allowance=allowance), getattr(band, side)

    return pair
