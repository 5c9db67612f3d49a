"""Repeat the paper's 20-trial experiment on Figure 1's system, to see how far its mean scatters."""

import numpy as np

from ...replication import layout
from ...replication.problems import make_system
from ...replication.storage import Record, write_record
from ...replication.streams import stream
from ...solvers.trials import run_trials
from ...systems.checking import recorded_points
from ...systems.threads import single_threaded_blas
from ...theory.expectation import expected_error
from ...theory.formulas import bounds

PAPER_TRIALS = 20
_POINTS = 200


def run(seed: int, source: Record, iterations: int, batches: int, threads: int) -> None:
    A, b, _ = make_system(layout.FIGURE1_CASE, seed, source)
    every, trials = max(1, iterations // _POINTS), batches * PAPER_TRIALS
    with single_threaded_blas():
        rng = stream(seed, "repeats")
        errors = run_trials(A, b, "rek-s", iterations, trials, every, rng, workers=threads)
        record = {
            "k": recorded_points(iterations, every),
            "means": errors.reshape(batches, PAPER_TRIALS, -1).mean(axis=1),
            "median": np.median(errors, axis=0),
            "greatest": errors.max(axis=0),
            "exact": expected_error(A, b, "rek-s", iterations, every),
            "preprint": bounds(A, b, "rek-s", iterations, every)["preprint"],
        }
    stored = {key: values.tolist() for key, values in record.items()}
    write_record(layout.EVIDENCE.format(name="repeats"), stored | {"trials": trials})
