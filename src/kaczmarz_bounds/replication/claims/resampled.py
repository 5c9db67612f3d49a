"""The claim that resampled trials agree with the exact curve late in a run."""

import numpy as np

from ..._util.arrays import Floats
from ...storage.versioned import Record, read_problem
from .. import layout
from ..experiments.resampling import (
    LEAST_RANK,
    LONGEST,
    TRIALS_PER_BATCH,
    Batches,
    resampled_curves,
)
from ..markup import counted, interval, listed, rounded_up
from ..results import summarize
from ..streams import stream
from .base import Claim, Finding, Run
from .t_test import LEAST_SAMPLE, rejects, t_test

# The level is nominal, and for each comparison. It was fixed from the batches' scatter on another
# seed's system, before any comparison with an exact curve.
LEVEL = 1e-4
# The batches are skewed, so a sample that lacks the rare large ones is rejected far more often
# than the level says. A rejection therefore counts only if a fresh, larger sample repeats it. The
# second level is stricter, but that sample's size still makes it the more sensitive of the two.
# It was chosen after seeing the rates of false alarms on seed 0's systems, as the criterion says.
SECOND_SAMPLE_FACTOR, SECOND_LEVEL = 5, 1e-10


def _test(means: Floats, exact: Floats, level: float) -> Record:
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


def _decide(run: Run) -> Finding:
    rows = []
    for case, method, curves in resampled_curves(run.resampled):
        if len(curves["means"]) < LEAST_SAMPLE:
            continue
        k, exact = curves["k"], np.array(curves["exact"])
        label = {"system": case, "method": method, "first_k": k[1], "last_k": k[-1]}
        rows.append(label | {"sample": 1} | _test(np.array(curves["means"]), exact, LEVEL))
        if rejects(rows[-1]):
            second = _test(_second_sample(run, case, method, curves), exact, SECOND_LEVEL)
            rows.append(label | {"sample": 2} | second)
            if rejects(second):  # this settles the verdict, and second samples are costly
                return "fails", {"summary": _summary(rows), "systems": rows}
    if not rows:
        summary = "This run has too few batches, or no case of sufficient rank, to test."
        return "undecided", {"summary": summary, "systems": []}
    return "holds", {"summary": _summary(rows), "systems": rows}


def _summary(rows: list[Record]) -> str:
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


RESAMPLED = Claim(
    "resampled-trials-match-expectation",
    "Resampled trials agree with the exact expectation late in a run too.",
    "A check on the figures",
    f"At every resampling, up to the end of the run or {LONGEST}F/σ_r² iterations, the mean over "
    f"independent batches of {TRIALS_PER_BATCH} trials passes a t-test on a log scale at the "
    f"nominal level {LEVEL:g}. That is done for REK-S, and for RGS if A has full column rank. The "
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
    _decide,
    "ours",
)
