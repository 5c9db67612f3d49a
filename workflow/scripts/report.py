"""Write the article, the supplement, and an HTML copy of each notebook."""

from kaczmarz_bounds.pipeline.config import load_config
from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.pipeline.origins import jobs_behind
from kaczmarz_bounds.report.assembly import write_report

with job(snakemake) as jobs:
    config = load_config(snakemake.params.settings)
    # A user's rule may add files in formats of its own, which the report does not read.
    results = list(filter(jobs_behind, snakemake.input.results))
    write_report(config, results, jobs, snakemake.threads)
