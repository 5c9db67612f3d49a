"""Much of the expected error comes from rare slow runs, and these sentences say how much."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._util.arrays import Floats
from ...storage.versioned import Record, read_problem
from .. import layout
from ..markup import counted, interval, listed, number, rounded_up
from ..results import CaseResults
from .resampling import TRIALS_PER_BATCH, resampled_curves

# No smaller fraction of the exact error is shown, since a plain mean can be 0 but for rounding.
NEGLIGIBLE = 1e-8


def never_drawn(A: Floats, b: Floats, k: int) -> tuple[float, float]:
    """Bound the expected error of RGS from below, and the chance of a missed column from above.

    From x = 0, the entry xⱼ stays 0 until column j is sampled. After k steps, that has not happened
    with probability (1 − pⱼ)ᵏ.
    """
    missed = (1 - np.sum(A**2, axis=0) / np.sum(A**2)) ** k
    return float(missed @ np.linalg.lstsq(A, b)[0] ** 2), float(min(missed.sum(), 1))


def never_drawn_sentence(run: Path, cases: Sequence[CaseResults]) -> str:
    """Give the missed columns' share of the final error, for the cases on which RGS converges."""
    shares, chances = [], []
    for case in cases:
        if "rgs" in case.exact and case.facts["rank"] == case.facts["n"] and case.exact["rgs"][-1]:
            A, b, _ = read_problem(run / layout.PROBLEM.format(case=case.name))
            bound, chance = never_drawn(np.asarray(A), b, int(case.k[-1]))
            share = number(100 * bound / case.exact["rgs"][-1], 2)
            shares.append(f"{share}% on {layout.system_name(case.name)}")
            chances.append(chance)
    if not shares:
        return ""
    return (
        f"At the last k, this sum's share of the exact error is {listed(shares)}, although the "
        f"probability that a trial misses any column is at most {rounded_up(max(chances), 2)}."
    )


def equal_counts_sentence(resampled: Record) -> str:
    """Compare the final means of equally many plain and resampled trials with the exact error."""
    short, others, of_resampled = [], [], []
    for case, method, curves in resampled_curves(resampled["cases"]):
        if "plain_means" not in curves:  # Earlier releases did not store them.
            return ""
        trials = counted(TRIALS_PER_BATCH * len(curves["means"]), "plain trial")
        plain, with_resampling = (
            np.mean(curves[key], axis=0)[-1] / curves["exact"][-1]
            for key in ("plain_means", "means")
        )
        of_resampled.append(with_resampling)
        if plain < 1 / 2:
            shown = number(plain, 2) if plain > NEGLIGIBLE else f"below {number(NEGLIGIBLE)}"
            short.append(f"{shown} for {method.upper()} on {layout.system_name(case)}")
        else:
            others.append(plain)
    if not of_resampled:
        return ""
    if others:
        where = f" for the other curve{'s' * (len(others) > 1)}" if short else ""
        short.append(interval(others, 2) + where)
    return (
        f"At the last k, the mean of {trials} divided by the exact error is {listed(short)}. "
        f"For as many resampled trials, it is {interval(of_resampled, 2)}."
    )
