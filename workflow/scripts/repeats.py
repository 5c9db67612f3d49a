"""Repeat the paper's 20-trial experiment on Figure 1's system, to see how its mean varies."""

import numpy as np

from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.replication.problems import make_system
from kaczmarz_bounds.replication.streams import stream
from kaczmarz_bounds.solvers.trials import run_trials
from kaczmarz_bounds.storage.versioned import write_record
from kaczmarz_bounds.systems.validation import recorded_points
from kaczmarz_bounds.theory.bounds import bounds
from kaczmarz_bounds.theory.expectation import expected_error

PAPER_TRIALS = 20
POINTS = 200  # Each mean is stored at about this many points, which is enough for its figure.

params = snakemake.params
iterations, trials = params.iterations, params.batches * PAPER_TRIALS
every = max(1, iterations // POINTS)

with job(snakemake):
    A, b, _ = make_system(params.case, params.seed, params.recipe)
    rng = stream(params.seed, "repeats")
    errors = run_trials(A, b, "rek-s", iterations, trials, every, rng, workers=snakemake.threads)
    curves = {
        "k": recorded_points(iterations, every),
        "means": errors.reshape(params.batches, PAPER_TRIALS, -1).mean(axis=1),
        "median": np.median(errors, axis=0),
        "greatest": errors.max(axis=0),
        "exact": expected_error(A, b, "rek-s", iterations, every),
        "preprint": bounds(A, b, "rek-s", iterations, every)["preprint"],
    }
    record = {key: values.tolist() for key, values in curves.items()}
    write_record(snakemake.output[0], record | {"trials": trials})
