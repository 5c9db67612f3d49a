"""Decide every claim, and store the verdicts."""

from pathlib import Path

from kaczmarz_bounds.extensions.claims import EXTENSION_CLAIMS, with_extensions
from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.replication.claims.registry import CLAIMS, decide, load_run
from kaczmarz_bounds.storage.versioned import write_record

with job(snakemake):
    run = load_run(Path(), snakemake.params.seed, snakemake.params.cases)
    verdicts = [decide(claim, run) for claim in CLAIMS]
    extended = with_extensions(run, Path())
    verdicts += [decide(claim, extended) for claim in EXTENSION_CLAIMS]
    write_record(snakemake.output[0], {"claims": verdicts})
