"""Count the printed bound's failures on random systems from Figure 1's recipe."""

from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.replication.experiments.failure_rate import count_failures
from kaczmarz_bounds.storage.versioned import write_record

p = snakemake.params

with job(snakemake):
    name = "Figure 1's recipe"
    record = count_failures(p.seed, name, p.recipe, p.iterations, p.draws, snakemake.threads)
    write_record(snakemake.output[0], record)
