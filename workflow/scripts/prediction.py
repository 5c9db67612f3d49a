"""Compare the error predicted from the singular values with exact curves."""

from pathlib import Path

from kaczmarz_bounds.extensions.prediction import compare_on_case, compare_on_hard_matrices
from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.storage.versioned import write_record

with job(snakemake):
    cases = [*filter(None, (compare_on_case(Path(), case) for case in snakemake.params.cases))]
    sparse, diagonal = compare_on_hard_matrices(snakemake.params.seed)
    write_record(snakemake.output[0], {"cases": cases, "sparse": sparse, "diagonal": diagonal})
