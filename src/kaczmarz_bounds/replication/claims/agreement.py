"""The claim that ties the solvers to the theory: early trial means agree with the exact curve."""

import numpy as np

from ..._util.arrays import Floats, Integers
from ...solvers.trials import run_trials
from ...storage.versioned import Record
from ...systems.methods import METHODS
from ...theory.expectation import expected_error
from ..experiments.resampling import LEAST_RANK
from ..results import TrialSummary, summarize
from ..streams import stream
from .base import Claim, Finding, Run, Verdict
from .t_test import LEAST_SAMPLE, rejects, t_test

LEVEL = 1e-6  # nominal, for each comparison; there are at most 120
_MULTIPLES_OF_RANK = np.array([0.5, 1, 2, 4])

# The tiny system has rank 3 and is inconsistent. It is the same for every seed, because a random
# one can have a very short row. RK's error then comes from a rare step, and a t-test misjudges it.
TINY_A = np.array(
    [[2, 0, 1, 1], [0, 2, -1, 3], [1, 1, 1, 1], [-1, 2, 0, 1], [1, -1, 2, -2], [2, 1, 0, 3]], float
)
TINY_B = np.array([1, -2, 3, 0, 1, 2], float)
TINY_TRIALS, TINY_STEPS = 2_000, 4


def early_points(k: Integers, rank: int) -> Integers:
    """The positions in ``k`` at which a case's trials are tested."""
    at = np.unique(np.searchsorted(k, _MULTIPLES_OF_RANK * rank, side="right") - 1)
    return at[k[at] >= rank / 4]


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

    A, b = TINY_A, TINY_B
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
    f"{LEAST_RANK} and k ≥ r/4), and for a fixed tiny system at k ≤ {TINY_STEPS} with "
    f"{TINY_TRIALS:,} trials. That level is nominal. We estimated the rate of false alarms "
    "once, apart from this run, by bootstrapping a pool of 5,000 trials for each case and method, "
    "and of 40,000 for the tiny system. On the default systems of seed 0, roughly 3 runs in "
    "10,000 fail. With 12 trials on 60×30 systems about 6 in 1,000 do, mostly because the errors "
    "of RGS are then very skewed. A pool cannot show the effect of trials that are too rare to "
    "occur in it.",
    _decide,
    "ours",
)
