"""A measurement compares one system's exact curves with every bound that applies to them.

Each comparison gives a check, which is the stored record that `check_curve` describes.
"""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from .._util.arrays import Floats, Integers
from ..storage.versioned import Record
from ..systems.problem import System, pose_problem
from ..systems.validation import TooLargeError, recorded_points
from ..theory.bound_check import RTOL, compare, ratios
from ..theory.bounds import bound_curves, column_step_bound
from ..theory.expectation import MAX_FLOPS, check_exact_size, exact_column_curve, exact_curve
from ..theory.rounding import column_floor, error_floor
from ..theory.spectrum import Spectrum, decompose, locate_start

EARLIER_BOUNDS = ("zouzias-freris", "ma-needell-ramdas")
COLUMN_STEPS = "column-steps"  # This names the bound of Theorems 3 and 8.
# Every step up to this one is checked, and later only the recorded ones. A higher limit costs time
# and memory, and a lower one could miss a brief violation.
_EVERY_STEP_UP_TO = 100_000
# From the default start these methods have the same exact curve, so it is computed once.
_SAME_PROCESS = ("rek-s", "regs-mnr", "regs-e")
# Singular values this close, relatively, count as equal. The gap must allow for the SVD's rounding,
# and yet be too small to move an attained bound by RTOL.
_EQUAL_WITHIN = 1e-12


@dataclass
class Measurement:
    """A measurement holds a system's exact curves and bounds at the points ``k``, by method."""

    facts: Record
    k: Integers
    exact: dict[str, Floats] = field(default_factory=dict)
    bounds: dict[str, dict[str, Floats]] = field(default_factory=dict)
    checks: list[Record] = field(default_factory=list)
    unavailable: str | None = None  # This says why a curve is missing.


def measure(
    name: str,
    system: System,
    methods: tuple[str, ...],
    k: Integers,
    starts: dict[str, Record] | None = None,
    max_flops: float = MAX_FLOPS,
    spectrum: Spectrum | None = None,
) -> Measurement:
    """Compare each method's exact curve with its bounds. ``starts`` gives x0 and z0 by method.

    Whatever is too large to compute is left out, and ``unavailable`` gives the reason.
    """
    m, n = system.A.shape
    result = Measurement({"m": m, "n": n}, k)
    try:
        spectrum = spectrum or decompose(system.A)
        result.facts = _system_facts(system, spectrum)
        problems = {
            key: pose_problem(system, key, **(starts or {}).get(key, {})) for key in methods
        }
        result.bounds = {key: bound_curves(problems[key], spectrum, k) for key in methods}
        check_exact_size(system.A)
        for method, problem in problems.items():
            known = [result.exact[key] for key in _SAME_PROCESS if key in result.exact]
            shared = bool(known) and method in _SAME_PROCESS and not starts
            exact = known[0] if shared else exact_curve(problem, spectrum, k, max_flops)
            result.exact[method] = exact
            floor = error_floor(problem, spectrum, k)
            pairs = {key: (exact, bound, floor) for key, bound in result.bounds[method].items()}
            if method in ("rgs", "rek-zf"):
                parts = exact_column_curve, column_step_bound, column_floor
                # Only the ratio is kept, and in the caller's units ‖b‖² could overflow.
                scaled = replace(problem, matrix_exponent=0, rhs_exponent=0)
                curve, bound, column_rounding = (part(scaled, spectrum, k) for part in parts)
                pairs[COLUMN_STEPS] = (curve, bound, column_rounding)
            pairs |= {
                key: (*pair, floor)
                for key, pair in _new_against_earlier(result.bounds[method]).items()
            }
            label = {"system": name, "method": method, "equal": result.facts["equal"]}
            label |= {"random_start": bool(starts), "copied_curve": shared}
            result.checks += [
                label | check_curve(key, curve, bound, k, floor)
                for key, (curve, bound, floor) in pairs.items()
            ]
    except TooLargeError as error:
        result.unavailable = str(error)
    return result


def points_to_check(iterations: int, every: int) -> Integers:
    """Return every k, so that no verdict depends on ``every``, but thin out a long run's end."""
    early = np.arange(min(iterations, _EVERY_STEP_UP_TO) + 1)
    return np.union1d(early, recorded_points(iterations, every))


def check_curve(
    key: str, curve: Floats, bound: Floats, k: Integers, floor: Floats | float = 0.0
) -> Record:
    """Compare a curve with the bound named ``key``, leaving out values that rounding dominates.

    The record has the fields of `compare`, and the largest, smallest and last ratio of curve to
    bound. Its peak is the largest ratio for k ≥ 1. Its rebound is the largest ratio that exceeds an
    earlier one, and is None if the ratio never rises.
    """
    judged, ratio = ratios(curve, bound, k, floor=floor)
    if not ratio.size:
        judged, ratio = k[:1], np.zeros(1)
    ratio = np.minimum(ratio, np.finfo(float).max)  # JSON has no infinity.

    def largest(name: str, among: Any) -> Record:
        at = np.flatnonzero(among)[np.argmax(ratio[among])] if among.any() else None
        found = (None, None) if at is None else (float(ratio[at]), int(judged[at]))
        return dict(zip((f"{name}_ratio", f"{name}_k"), found, strict=True))

    return {
        "bound": key,
        **asdict(compare(curve, bound, k, floor=floor)),
        "worst_ratio": float(ratio.max()),
        "least_ratio": float(ratio.min()),
        "last_ratio": float(ratio[-1]),
        "last_k": int(k[-1]),
        "last_compared": int(judged[-1]),
        # The ratio is near 1 at k = 0, so its overall maximum says little about the later steps.
        **largest("peak", judged >= min(1, judged[-1])),
        **largest("rebound", ratio > (1 + 2 * RTOL) * np.minimum.accumulate(ratio)),
    }


def has_equal_singular_values(spectrum: Spectrum) -> bool:
    return bool(spectrum.sigma[-1] > spectrum.sigma[0] * (1 - _EQUAL_WITHIN))


def _system_facts(system: System, spectrum: Spectrum) -> Record:
    sigma = np.ldexp(spectrum.sigma, system.matrix_exponent)
    return {
        "m": system.A.shape[0],
        "n": system.A.shape[1],
        "rank": spectrum.rank,
        "sigma_max": float(sigma[0]),
        "sigma_min": float(sigma[-1]),
        "equal": has_equal_singular_values(spectrum),
        "rho": float(1 - spectrum.shares[-1]),
        "time_scale": float(1 / spectrum.shares[-1]),  # This is ‖A‖_F²/σ_r².
        "consistent": locate_start(pose_problem(system, "rk"), spectrum).consistent,
    }


def _new_against_earlier(bounds: dict[str, Floats]) -> dict[str, tuple[Floats, Floats]]:
    return {
        f"{new} under {earlier}": (bounds[new], bounds[earlier])
        for new in ("preprint", "corrected")
        for earlier in EARLIER_BOUNDS
        if new in bounds and earlier in bounds
    }
