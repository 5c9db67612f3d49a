"""Exact evidence beyond the four cases, from a fresh draw of a recipe."""

from ..systems.problem import check_system
from ..systems.random import random_system
from .measuring import Measurement, measure, points_to_check
from .storage import Record
from .streams import stream

PLOTTED_POINTS = 500


def measure_draw(seed: int, name: str, source: Record, iterations: int) -> Measurement:
    system = check_system(*random_system(**source, rng=stream(seed, name)))
    k = points_to_check(iterations, max(1, iterations // PLOTTED_POINTS))
    label = f"{source['m']}×{source['n']}, {name}"
    result = measure(label, system, ("rek-s", "regs-e"), k)
    if result.unavailable:
        raise ValueError(f"{label}: {result.unavailable}")
    return result
