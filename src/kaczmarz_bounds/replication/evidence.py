"""Exact evidence beyond the four cases, from a fresh draw of a recipe."""

import numpy as np

from ..systems.checking import Floats, Integers, recorded_points
from ..systems.problem import check_system
from ..systems.random import random_system
from .measuring import Measurement, measure, points_to_check
from .storage import Record
from .streams import stream

_PLOTTED_POINTS = 500


def measure_draw(seed: int, name: str, source: Record, iterations: int) -> Measurement:
    system = check_system(*random_system(**source, rng=stream(seed, name)))
    k = points_to_check(iterations, _interval(iterations))
    label = f"{source['m']}×{source['n']}, {name}"
    result = measure(label, system, ("rek-s", "regs-e"), k)
    if result.unavailable:
        raise ValueError(f"{label}: {result.unavailable}")
    return result


def plotted(result: Measurement) -> tuple[Integers, dict[str, Floats]]:
    """REK-S's exact curve and its bounds, at few enough points to store."""
    iterations = int(result.k[-1])
    k = recorded_points(iterations, _interval(iterations))
    at = np.searchsorted(result.k, k)
    curves = {"exact": result.exact["rek-s"], **result.bounds["rek-s"]}
    return k, {key: curve[at] for key, curve in curves.items()}


def _interval(iterations: int) -> int:
    return max(1, iterations // _PLOTTED_POINTS)
