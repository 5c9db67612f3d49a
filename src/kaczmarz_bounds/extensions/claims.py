"""This module states the claims about the extensions, and decides them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._util.arrays import Floats
from ..replication.claims.base import Claim, Finding, Run
from ..replication.claims.bounds import HOLDS, add_searches, judge_checks
from ..replication.layout import PAPER_CASES
from ..replication.markup import interval
from ..replication.results import load_evidence
from ..replication.streams import stream
from ..storage.versioned import Record
from ..systems.random import random_system
from ..theory.envelope.band import HypothesisError, envelope
from ..theory.prediction import ACCURATE_WITHIN
from ..theory.spectrum import decompose
from .prediction import LAST_K
from .two_sided import LOWER, UPPER

# A double eigenvalue is found only to the square root of the precision.
_RATE_TOLERANCE = 1e-6


def with_extensions(run: Run, folder: Path) -> Run:
    """Add the extensions' evidence in ``folder`` to the replication's."""
    return replace(run, checks=run.checks + load_evidence(folder, "envelope")["checks"])


def _between_the_bounds(run: Run) -> Finding:
    checks = [check for check in run.checks if check["bound"] in (UPPER, LOWER)]
    finding = judge_checks(checks, lambda check: check["holds"], "Outside the bounds")
    return add_searches(finding, [s for s in run.searches if s["bound"] in (UPPER, LOWER)])


def _in_the_bracket(run: Run) -> Finding:
    rows = list(_rates_on_small_systems(run.seed))
    outside = sum(
        not row["fastest"] - _RATE_TOLERANCE <= row["true_rate"] <= row["slowest"] + _RATE_TOLERANCE
        for row in rows
    )
    summary = f"Of {len(rows)} pairs of a system and a method, {outside} are outside the bracket."
    return "fails" if outside else "holds", {"summary": summary, "systems": rows}


def _within_the_factor(run: Run) -> Finding:
    """Judge the prediction on the cases that have the preprint's parameters, and list them all."""
    cases = load_evidence(run.folder, "prediction")["cases"]
    rows, judged = [], []
    for case in cases:
        for method, (least, greatest) in case["ratios_by_method"].items():
            ratios = {"least_ratio": least, "greatest_ratio": greatest}
            counts = "yes" if case["default"] else "no"
            rows.append({"system": case["name"], "method": method, **ratios, "judged": counts})
            judged += [least, greatest] * case["default"]
    complete = sum(case["default"] and case["k"][-1] == LAST_K for case in cases)
    summary = f"The run has {complete} of the {len(PAPER_CASES)} systems up to k = {LAST_K:,}."
    if judged:
        summary += f" The prediction is {interval(judged)} times the exact error."
    evidence = {"summary": summary, "systems": rows}
    if not all(1 / ACCURATE_WITHIN <= ratio <= ACCURATE_WITHIN for ratio in judged):
        return "fails", evidence
    return "holds" if complete == len(PAPER_CASES) else "undecided", evidence


def _rates_on_small_systems(seed: int) -> Iterator[Record]:
    """Yield the worst start's rate and its bracket, for each small system and method."""
    rng = stream(seed, "true rate")
    matrices = {
        "8×4, σ₁ = 2σ_r": random_system(8, 4, rng=rng)[0],
        "6×5, rank 3, σ₁ = 4σ_r": random_system(6, 5, rank=3, sigma_max=4, rng=rng)[0],
        "3×7, σ₁ = 1.2σ_r": random_system(3, 7, sigma_max=1.2, rng=rng)[0],
        "6×3, equal singular values": random_system(6, 3, sigma_max=1, rng=rng)[0],
        "Diagonal, 3×3": np.diag([3.0, 2.0, 1.0]),  # This attains the slow end.
        "Evenly mixed, 2×2": np.array([[3.0, 1.0], [1.0, 3.0]]),  # This attains the fast end.
    }
    for name, A in matrices.items():
        for method in ("rk", "rgs", "rek-zf", "rek-s"):  # REGS has the recurrence of REK-S.
            with suppress(HypothesisError):
                fastest, slowest = envelope(A, A.sum(axis=1), method, 0).rate
                rates = {"fastest": fastest, "true_rate": true_rate(A, method), "slowest": slowest}
                yield {"system": name, "method": method} | rates


def true_rate(A: Floats, method: str) -> float:
    """Return the worst start's rate of convergence.

    It is the spectral radius of E[T ⊗ T], where T is one iteration on the errors (Vᵀe, Uᵀw).
    """
    spectrum = decompose(A)
    F, r = spectrum.frobenius2, spectrum.rank
    one, zero = np.eye(r), np.zeros((r, r))
    row_step = column_step = np.zeros((4 * r * r, 4 * r * r))
    for a, u in zip(A @ spectrum.V, spectrum.U, strict=True):
        T = np.block([[one - np.outer(a, a) / (a @ a), -np.outer(a, u) / (a @ a)], [zero, one]])
        T[:, r:] *= method != "rk"  # RK has no w.
        row_step = row_step + (a @ a) / F * np.kron(T, T)
    for c in A.T @ spectrum.U:
        T = np.block([[one * (method != "rgs"), zero], [zero, one - np.outer(c, c) / (c @ c)]])
        column_step = column_step + (c @ c) / F * np.kron(T, T)
    steps = {"rk": row_step, "rgs": column_step, "rek-zf": column_step @ row_step}
    return float(np.abs(np.linalg.eigvals(steps.get(method, row_step @ column_step))).max())


EXTENSION_CLAIMS = (
    Claim(
        "two-sided-bound",
        "The exact error lies between the lower and the upper bound of the two-sided theorem.",
        "Theorem S1",
        HOLDS + " The same applies to the lower bound, with the roles reversed.",
        _between_the_bounds,
        "ours",
        extension=True,
    ),
    Claim(
        "rate-bracket",
        "The rate of convergence from the worst start lies in the bracket that we give for it.",
        "Propositions S1 and S2",
        "For each method, the spectral radius of the matrix that advances the second moments is "
        f"within {_RATE_TOLERANCE:g} of the bracket.",
        _in_the_bracket,
        "ours",
        extension=True,
    ),
    Claim(
        "prediction-accuracy",
        "The singular values and the start predict the exact error on the preprint's four systems.",
        "Figure S1",
        f"The prediction is within a factor of {ACCURATE_WITHIN} of the exact error at each "
        f"recorded k up to {LAST_K:,}, for each method whose hypotheses are met. Only systems "
        "with the preprint's parameters are judged, since the prediction is less accurate on "
        "smaller ones. A run that lacks one of the four, or does not record that last k, can "
        "refute the claim but not confirm it.",
        _within_the_factor,
        "ours",
        extension=True,
    ),
)
