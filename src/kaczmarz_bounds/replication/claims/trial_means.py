"""Two claims tie the solvers to the theory, by testing means of trials against the exact curve.

Plain trials are tested early in a run. Later the expectation comes from rare slow trials, so
resampled trials take their place. Both claims use Student's t-test on a logarithmic scale.
"""

import numpy as np
from scipy.special import stdtrit

from ..._util.arrays import Floats, Integers
from ...solvers.trials import run_trials
from ...storage.versioned import Record, read_problem
from ...systems.methods import METHODS
from ...theory.expectation import expected_error
from .. import layout
from ..experiments.resampling import (
    LEAST_RANK,
    LONGEST,
    TRIALS_PER_BATCH,
    Batches,
    resampled_curves,
)
from ..markup import counted, interval, listed, rounded_up
from ..results import TrialSummary, summarize
from ..streams import stream
from .base import ROUNDING, Claim, Finding, Run, Verdict

# This nominal level holds for each early comparison, of which there are at most 120.
EARLY_LEVEL = 1e-6
# A case's plain trials are tested at these multiples of its rank.
_MULTIPLES_OF_RANK = np.array([0.5, 1, 2, 4])

# The tiny system has rank 3 and is inconsistent. It is the same for every seed, because a random
# one can have a very short row. RK's error then comes from a rare step, and a t-test misjudges it.
TINY_A = np.array(
    [[2, 0, 1, 1], [0, 2, -1, 3], [1, 1, 1, 1], [-1, 2, 0, 1], [1, -1, 2, -2], [2, 1, 0, 3]], float
)
TINY_B = np.array([1, -2, 3, 0, 1, 2], float)
# More trials would reveal a smaller bias but take longer. More steps would skew the errors more.
TINY_TRIALS, TINY_STEPS = 2_000, 4

# This nominal level holds for each comparison of resampled trials. It was fixed from the batches'
# scatter on another seed's system, before any comparison with an exact curve.
FIRST_LEVEL = 1e-4
# The batches are skewed, so a sample that lacks the rare large ones is rejected far more often
# than the level says. A rejection therefore counts only if a fresh, larger sample repeats it. The
# second level is stricter, but that sample's size still makes it the more sensitive of the two.
# It was chosen after seeing the rates of false alarms on seed 0's systems, as the criterion says.
SECOND_SAMPLE_FACTOR, SECOND_LEVEL = 5, 1e-10

# The mean of a smaller sample is too skewed to test.
LEAST_SAMPLE = 10


def _decide_early(run: Run) -> Finding:
    rows = []
    for case in run.cases:
        for method, exact in case.exact.items():
            rank, trials = case.facts["rank"], case.trials[method]
            at = early_points(case.k, rank)
            if at.size and rank >= LEAST_RANK and trials.count >= LEAST_SAMPLE:
                rows.append(_test_early_mean(case.name, method, trials, exact, at, case.k))
    from_the_run = list(rows)

    A, b = TINY_A, TINY_B
    for method in METHODS:
        rng = stream(run.seed, "tiny system", method)
        trials = summarize(run_trials(A, b, method, TINY_STEPS, TINY_TRIALS, rng=rng, workers=1))
        exact, k = expected_error(A, b, method, TINY_STEPS), np.arange(TINY_STEPS + 1)
        rows.append(_test_early_mean("6×4, rank 3, inconsistent", method, trials, exact, k[1:], k))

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


def early_points(k: Integers, rank: int) -> Integers:
    """Return the positions in ``k`` at which a case's plain trials are tested."""
    at = np.unique(np.searchsorted(k, _MULTIPLES_OF_RANK * rank, side="right") - 1)
    return at[k[at] >= rank / 4]


def _test_early_mean(
    name: str, method: str, trials: TrialSummary, exact: Floats, at: Integers, k: Integers
) -> Record:
    label = {"system": name, "method": method, "trials": trials.count}
    label |= {"first_k": int(k[at[0]]), "last_k": int(k[at[-1]])}
    return label | t_test(trials, exact, at, EARLY_LEVEL)


def _decide_resampled(run: Run) -> Finding:
    rows = []
    for case, method, curves in resampled_curves(run.resampled):
        if len(curves["means"]) < LEAST_SAMPLE:
            continue
        k, exact = curves["k"], np.array(curves["exact"])
        label = {"system": case, "method": method, "first_k": k[1], "last_k": k[-1]}
        rows.append(
            label | {"sample": 1} | _test_batches(np.array(curves["means"]), exact, FIRST_LEVEL)
        )
        if rejects(rows[-1]):
            second = _test_batches(_second_sample(run, case, method, curves), exact, SECOND_LEVEL)
            rows.append(label | {"sample": 2} | second)
            if rejects(second):  # This settles the verdict, and second samples are costly.
                return "fails", {"summary": _resampled_summary(rows), "systems": rows}
    if not rows:
        summary = "This run has too few batches, or no case of sufficient rank, to test."
        return "undecided", {"summary": summary, "systems": []}
    return "holds", {"summary": _resampled_summary(rows), "systems": rows}


def _test_batches(means: Floats, exact: Floats, level: float) -> Record:
    batches = summarize(means)
    test = t_test(batches, exact, np.arange(1, len(exact)), level)
    spread = batches.standard_error[-1] / (batches.mean[-1] or np.inf)
    return test | {
        "batches": batches.count,
        "last_ratio": float(batches.mean[-1] / exact[-1]),
        "factor_allowed": float(np.exp(test["limit"] * spread)),
    }


def _second_sample(run: Run, case: str, method: str, curves: Record) -> Floats:
    A, b, _ = read_problem(run.folder / layout.PROBLEM.format(case=case))
    batches = Batches(np.asarray(A), b, method, curves["k"][-1])
    rng = stream(run.seed, case, "resampled", method, "second sample")
    return batches.means(SECOND_SAMPLE_FACTOR * len(curves["means"]), rng)


def _resampled_summary(rows: list[Record]) -> str:
    first = [row for row in rows if row["sample"] == 1]
    text = (
        f"The test rejects a gap of over {rounded_up(first[0]['limit'], 2)} standard errors, and "
        f"the largest on {counted(len(first), 'curve')} is "
        f"{max(row['standard_errors'] for row in first):.1f}. At the last k, the test allows the "
        f"mean to be off by a factor of {interval([row['factor_allowed'] for row in first], 2)}."
    )
    if outcomes := [_second_outcome(row) for row in rows if row["sample"] == 2]:
        text += f" A second sample {listed(outcomes)}."
    return text


def _second_outcome(row: Record) -> str:
    return (
        f"{'is rejected too' if rejects(row) else 'passes'} for {row['method'].upper()} on "
        f"{layout.system_name(row['system'])} (a gap of {row['standard_errors']:.1f}, against a "
        f"limit of {row['limit']:.1f})"
    )


def t_test(sample: TrialSummary, exact: Floats, at: Integers, level: float) -> Record:
    """Return the largest gap at the positions ``at``, and the limit that the level puts on it."""
    gaps = gap_in_standard_errors(sample.mean[at], sample.standard_error[at], exact[at])
    return {"standard_errors": float(gaps.max()), "limit": gap_limit(sample.count, level)}


def rejects(test: Record) -> bool:
    return not test["standard_errors"] <= test["limit"]


def gap_in_standard_errors(mean: Floats, standard_error: Floats, exact: Floats) -> Floats:
    """The gap is the logarithm of mean ÷ exact, which is less skewed than the difference."""
    mean = np.maximum(mean, np.finfo(float).tiny)
    return np.asarray(np.abs(np.log(mean / exact)) / (standard_error / mean + ROUNDING))


def gap_limit(sample_size: int, level: float) -> float:
    """Return the critical value of the two-sided t-test."""
    return float(stdtrit(sample_size - 1, 1 - level / 2))


AGREEMENT = Claim(
    "trials-match-expectation",
    "Early in a run (k ≤ 4r), the simulated means agree with the exact expectation.",
    "A check on the figures",
    f"Each mean passes a t-test on a log scale at level {EARLY_LEVEL:g}: for the cases at the "
    f"recorded points nearest below k = r/2, r, 2r and 4r (given {LEAST_SAMPLE} trials, rank "
    f"{LEAST_RANK} and k ≥ r/4), and for a fixed tiny system at k ≤ {TINY_STEPS} with "
    f"{TINY_TRIALS:,} trials. That level is nominal. We estimated the rate of false alarms "
    "once, apart from this run, by bootstrapping a pool of 5,000 trials for each case and method, "
    "and of 40,000 for the tiny system. On the default systems of seed 0, roughly 3 runs in "
    "10,000 fail. With 12 trials on 60×30 systems about 6 in 1,000 do, mostly because the errors "
    "of RGS are then very skewed. A pool cannot show the effect of trials that are too rare to "
    "occur in it.",
    _decide_early,
    "ours",
)


RESAMPLED = Claim(
    "resampled-trials-match-expectation",
    "Resampled trials agree with the exact expectation late in a run too.",
    "A check on the figures",
    f"At every resampling, up to the end of the run or {LONGEST}F/σ_r² iterations, the mean over "
    f"independent batches of {TRIALS_PER_BATCH} trials passes a t-test on a log scale at the "
    f"nominal level {FIRST_LEVEL:g}. "
    "That is done for REK-S, and for RGS if A has full column rank. The "
    f"batches are skewed, so a rejected curve is tested again on {SECOND_SAMPLE_FACTOR} times as "
    f"many fresh batches, at the nominal level {SECOND_LEVEL:g}. The claim fails, and testing "
    f"ends, if those are rejected too. It is skipped with fewer than {LEAST_SAMPLE} batches, or a "
    f"rank below {LEAST_RANK}. We estimated the rate of false alarms once, apart from this run, "
    "by bootstrapping a pool of 400 batches for each curve. On the default systems of seed 0, "
    "about 6% of runs need a second sample, and about 2 in 100,000 fail. We chose the second "
    "level after seeing those pools, so that estimate may be too low, and we then checked it on "
    "others. With 10 batches on 60×30 systems, the rates are 14% and 8 in 100,000. On Figure 1's "
    "system of seed 1, none of 20,000 second samples was rejected for either method. A pool "
    "cannot show the effect of batches that are too rare to occur in it.",
    _decide_resampled,
    "ours",
)
