"""This experiment counts how often the printed bound fails on random systems of one recipe."""

from concurrent.futures import ThreadPoolExecutor
from math import ceil

import numpy as np
from scipy.special import betaincinv

from ..._util.arrays import Floats, Integers
from ...storage.versioned import Record
from ...systems.problem import check_system
from ...systems.random import random_system
from ...theory.bound_check import ratios
from ..measuring import Measurement, measure, points_to_check
from ..streams import stream

# A curve is stored at about this many points. More would enlarge the record, and fewer would show
# as corners in the figure.
_PLOTTED_POINTS = 500


# The sweep runs from equal singular values to the σ₁/σ_r of Figure 3.
CONDITION_NUMBERS = (1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.75)
# Each exact curve runs for this many times ‖A‖_F²/σ_r² steps. On Figure 1's recipe, the ratio of
# the error to the bound peaks after about three.
_TIME_SCALES = 5


def count_failures(
    seed: int, name: str, recipe: Record, iterations: int, systems: int, threads: int
) -> Record:
    """Count the failures, and keep each system's checks and its exact error ÷ printed bound."""
    kappa = recipe["sigma_max"] / recipe["sigma_min"]
    time_scale = recipe["rank"] * (1 + kappa + kappa**2) / 3  # This is ‖A‖_F²/σ_r² for uniform σ.
    iterations = min(iterations, 100 * ceil(_TIME_SCALES * time_scale / 100))

    def measure_one(index: int) -> tuple[list[Record], Record]:
        result = measure_random_system(seed, f"{name}, draw {index + 1}", recipe, iterations)
        k, values = curves_to_plot(result)
        k, ratio = ratios(values["exact"], values["preprint"], k)
        return result.checks, {"k": k.tolist(), "ratio": ratio.tolist()}

    with ThreadPoolExecutor(threads) as pool:
        each_checks, curves = zip(*pool.map(measure_one, range(systems)), strict=True)
    checks = [check for own in each_checks for check in own]
    holds = [c["holds"] for c in checks if (c["method"], c["bound"]) == ("rek-s", "preprint")]
    rising = [curve["ratio"][-1] > curve["ratio"][-2:][0] for curve in curves]
    return {
        "recipe": recipe,
        "condition_number": kappa,
        "iterations": iterations,
        "tried": systems,
        "failed": holds.count(False),
        "interval": clopper_pearson(holds.count(False), systems),
        "holding_but_rising": sum(map(min, holds, rising)),  # These might fail later.
        "checks": checks,
        "ratios": curves,
    }


def measure_random_system(seed: int, name: str, source: Record, iterations: int) -> Measurement:
    """Measure REK-S and REGS-E on the system that the seed and the name determine."""
    system = check_system(*random_system(**source, rng=stream(seed, name)))
    k = points_to_check(iterations, max(1, iterations // _PLOTTED_POINTS))
    label = f"{source['m']}×{source['n']}, {name}"
    result = measure(label, system, ("rek-s", "regs-e"), k)
    if result.unavailable:
        raise ValueError(f"{label}: {result.unavailable}")
    return result


def curves_to_plot(result: Measurement) -> tuple[Integers, dict[str, Floats]]:
    """Return the exact curve of REK-S and its bounds, at few enough points to store."""
    at = np.unique(np.linspace(0, len(result.k) - 1, _PLOTTED_POINTS + 1).astype(int))
    curves = {"exact": result.exact["rek-s"], **result.bounds["rek-s"]}
    return result.k[at], {key: curve[at] for key, curve in curves.items()}


def clopper_pearson(failed: int, tried: int) -> tuple[float, float]:
    """Return the exact 95% confidence interval for a binomial proportion."""
    low = betaincinv(failed, tried - failed + 1, 0.025) if failed else 0
    high = betaincinv(failed + 1, tried - failed, 0.975) if failed < tried else 1
    return float(low), float(high)
