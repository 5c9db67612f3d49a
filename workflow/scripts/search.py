"""Search small systems for a counterexample to each bound."""

from kaczmarz_bounds.extensions.searches import two_sided_questions
from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.replication.experiments.searches import published_questions, search_all
from kaczmarz_bounds.storage.versioned import write_record

with job(snakemake):
    questions = [*published_questions(), *two_sided_questions()]
    write_record(snakemake.output[0], {"searches": search_all(snakemake.params.seed, questions)})
