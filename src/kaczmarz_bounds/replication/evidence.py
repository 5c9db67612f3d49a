"""The exact evidence beyond the four cases: other kinds of system, and fresh draws."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..systems.checking import recorded_points
from ..systems.problem import check_system
from ..systems.random import random_system
from ..systems.threads import single_threaded_blas
from . import layout
from .measuring import Measurement, measure, points_to_check
from .storage import Record, write_record
from .streams import stream
from .survey import survey_checks

_PLOTTED_POINTS = 500


def store_survey(seed: int, source: Record, iterations: int) -> None:
    """The small systems, and Figure 1's recipe with equal singular values."""
    source = source | {"sigma_max": source["sigma_min"]}
    with single_threaded_blas():
        equal = _measure_draw(seed, "equal singular values", source, iterations)
        checks = survey_checks(seed) + equal.checks
    k = recorded_points(iterations, max(1, iterations // _PLOTTED_POINTS))
    k, plotted, _ = np.intersect1d(equal.k, k, return_indices=True)
    curves = {"exact": equal.exact["rek-s"], **equal.bounds["rek-s"]}
    stored = {key: curve[plotted].tolist() for key, curve in curves.items()}
    record = {"checks": checks, "equal": {"facts": equal.facts, "k": k.tolist(), "curves": stored}}
    write_record(layout.EVIDENCE.format(name="survey"), record)


def store_draws(seed: int, source: Record, iterations: int, draws: int, threads: int) -> None:
    def checks_of(draw: int) -> list[Record]:
        return _measure_draw(seed, f"Figure 1's recipe, draw {draw + 1}", source, iterations).checks

    with single_threaded_blas(), ThreadPoolExecutor(threads) as pool:
        checks = [check for found in pool.map(checks_of, range(draws)) for check in found]
    write_record(layout.EVIDENCE.format(name="draws"), {"checks": checks})


def _measure_draw(seed: int, name: str, source: Record, iterations: int) -> Measurement:
    system = check_system(*random_system(**source, rng=stream(seed, name)))
    k = points_to_check(iterations, max(1, iterations // _PLOTTED_POINTS))
    label = f"{source['m']}×{source['n']}, {name}"
    result = measure(label, system, ("rek-s", "regs-e"), k)
    if result.unavailable:
        raise ValueError(f"{label}: {result.unavailable}")
    return result
