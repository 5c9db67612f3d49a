"""The supplement gets its sentences and tables on the extensions from this module."""

from ..replication.markup import interval, number, table
from ..storage.versioned import Record
from ..theory.prediction import ACCURATE_WITHIN as ACCURATE_WITHIN


def accuracy_sentence(cases: list[Record]) -> str:
    """Say how close the prediction for REK-S is on the figures' systems, and how far they fall."""
    ratios = [ratio for case in cases for ratio in case["ratios"]]
    falls = [case["exact"][0] / case["exact"][-1] for case in cases]
    return (
        f"On the left of Figure S1, the prediction stays {interval(ratios)} times the exact error, "
        f"which falls by a factor of up to about {number(max(falls), 1)}."
    )


def final_ratio(system: Record) -> str:
    """Return the prediction divided by the exact error, at the end of their curves."""
    return number(system["predicted"][-1] / system["exact"][-1], 2)


def gap_table(systems: list[Record]) -> str:
    """Tabulate each bound divided by the exact error, at the last point above the floor."""
    keys = ("corrected", "upper", "lower")
    rows = ([s["name"], f"{s['k'][-1]:,}", *(number(s[key][-1]) for key in keys)] for s in systems)
    return table(["System", "At k", "Corrected ÷ exact", "Upper ÷ exact", "Lower ÷ exact"], rows)


def rate_table(systems: list[Record]) -> str:
    """Tabulate each rate as T, where a step multiplies the error by 1 − 1/T."""
    keys = ("rho", "slowest", "exact", "fastest")
    rows = ([s["name"], *(_time_scale(s["rates"][key]) for key in keys)] for s in systems)
    return table(["System", "1/(1 − ρ)", "1/λ⁻", "Exact curve, at its end", "1/λ₀"], rows)


def _time_scale(rate: float | None) -> str:
    return number(1 / (1 - rate)) if rate is not None and rate < 1 else "–"
