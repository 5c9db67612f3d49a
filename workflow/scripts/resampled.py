"""Estimate the expected error of each of the paper's cases from resampled and plain trials."""

from contextlib import suppress

from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.replication.experiments.resampling import LEAST_RANK, resample_case
from kaczmarz_bounds.storage.versioned import read_problem, write_record
from kaczmarz_bounds.systems.validation import TooLargeError

p = snakemake.params

with job(snakemake):
    cases = {}
    for A, b, stored in map(read_problem, snakemake.input):
        case = stored["case"]
        if stored["source"]["rank"] >= LEAST_RANK:
            with suppress(TooLargeError):  # Then there is no exact curve to compare with.
                cases[case] = resample_case(A, b, stored, p.iterations[case], p.batches)
    write_record(snakemake.output[0], {"cases": cases})
