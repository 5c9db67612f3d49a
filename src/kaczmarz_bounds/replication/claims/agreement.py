"""The claim that ties the solvers to the theory: early trial means agree with the exact curve."""

import numpy as np

from ...solvers.trials import run_trials
from ...storage.versioned import Record
from ...systems.checking import Floats, Integers
from ...systems.methods import METHODS
from ...systems.random import random_system
from ...theory.expectation import expected_error
from ..resampling import LEAST_RANK
from ..results import TrialSummary, summarize
from ..streams import stream
from .base import Claim, Finding, Run, Verdict
from .t_test import LEAST_SAMPLE, rejects, t_test

LEVEL = 1e-6  # nominal, for each comparison; there are at most 120
_MULTIPLES_OF_RANK = np.array([0.5, 1, 2, 4])
TINY_TRIALS, TINY_STEPS = 2_000, 4


def early_points(k: Integers, rank: int) -> Integers:
    """The positions in ``k`` at which a case's trials are tested."""
    at = np.unique(np.searchsorted(k, _MULTIPLES_OF_RANK * rank, side="right") - 1)
    return at[k[at] >= rank / 4]


def tiny_system(seed: int) -> tuple[Floats, Floats]:
    return random_system(6, 4, rank=3, consistent=False, rng=stream(seed, "tiny system"))


def _compare(
    name: str, method: str, trials: TrialSummary, exact: Floats, at: Integers, k: Integers
) -> Record:
    label = {"system": name, "method": method, "trials": trials.count}
    label |= {"first_k": int(k[at[0]]), "last_k": int(k[at[-1]])}
    return label | t_test(trials, exact, at, LEVEL)


def _decide(run: Run) -> Finding:
    rows = []
    for case in run.cases:
        for method, exact in case.exact.items():
            rank, trials = case.facts["rank"], case.trials[method]
            at = early_points(case.k, rank)
            if at.size and rank >= LEAST_RANK and trials.count >= LEAST_SAMPLE:
                rows.append(_compare(case.name, method, trials, exact, at, case.k))
    from_the_run = list(rows)

    A, b = tiny_system(run.seed)
    for method in METHODS:
        rng = stream(run.seed, "tiny system", method)
        trials = summarize(run_trials(A, b, method, TINY_STEPS, TINY_TRIALS, rng=rng, workers=1))
        exact, k = expected_error(A, b, method, TINY_STEPS), np.arange(TINY_STEPS + 1)
        rows.append(_compare("6×4, rank 3, inconsistent", method, trials, exact, k[1:], k))

    outside = sum(map(rejects, rows))
    verdict: Verdict = "fails" if outside else "holds" if from_the_run else "undecided"
    summary = (
        f"{outside} of {len(rows)} mean curves fail the test. The largest gap is "
        f"{max(row['standard_errors'] for row in rows):.1f} standard errors."
    )
    if from_the_run:
        first, last = (
            min(r["first_k"] for r in from_the_run),
            max(r["last_k"] for r in from_the_run),
        )
        summary += f" The run's trials were tested from k = {first:,} to {last:,}, and no later."
    else:
        summary += " The run's own trials are too few or too short, or its ranks too low, to test."
    return verdict, {"summary": summary, "systems": rows}


AGREEMENT = Claim(
    "trials-match-expectation",
    "Early in a run (k ≤ 4r), the simulated means agree with the exact expectation.",
    "A check on the figures",
    f"Each mean passes a t-test on a log scale at level {LEVEL:g}: for the cases at the "
    f"recorded points nearest below k = r/2, r, 2r and 4r (given {LEAST_SAMPLE} trials, rank "
    f"{LEAST_RANK} and k ≥ r/4), and for a tiny system at k ≤ {TINY_STEPS} with "
    f"{TINY_TRIALS:,} trials. That level is nominal. On correct code, about 1 default run in "
    "8,000 fails. With 12 trials on 60×30 systems about 1 in 180 does, mostly because the errors "
    "of RGS are then very skewed. We estimated these rates by bootstrapping 5,000 trials for each "
    "case and method of seed 0.",
    _decide,
    "ours",
)
