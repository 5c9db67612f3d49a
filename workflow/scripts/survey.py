"""Try every bound on the small systems, and on Figure 1's recipe with equal singular values."""

from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.replication.experiments.failure_rate import (
    curves_to_plot,
    measure_random_system,
)
from kaczmarz_bounds.replication.experiments.survey import survey_checks
from kaczmarz_bounds.storage.versioned import write_record

params = snakemake.params

with job(snakemake):
    recipe = params.recipe | {"sigma_max": params.recipe["sigma_min"]}
    result = measure_random_system(params.seed, "equal singular values", recipe, params.iterations)
    k, curves = curves_to_plot(result)
    stored = {key: curve.tolist() for key, curve in curves.items()}
    equal = {"facts": result.facts, "k": k.tolist(), "curves": stored}
    checks = survey_checks(params.seed) + result.checks
    write_record(snakemake.output[0], {"checks": checks, "equal": equal})
