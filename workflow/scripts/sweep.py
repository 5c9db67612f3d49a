"""Count the printed bound's failures on Figure 1's recipe with other condition numbers."""

from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.replication.experiments.failure_rate import CONDITION_NUMBERS, count_failures
from kaczmarz_bounds.storage.versioned import write_record

p = snakemake.params

with job(snakemake):
    counts = []
    for kappa in CONDITION_NUMBERS if p.recipe["rank"] > 1 else [1]:
        name, recipe = f"σ₁ = {kappa}σ_r", p.recipe | {"sigma_max": kappa * p.recipe["sigma_min"]}
        record = count_failures(p.seed, name, recipe, p.iterations, p.draws, snakemake.threads)
        counts.append({key: record[key] for key in record if key not in ("checks", "ratios")})
    write_record(snakemake.output[0], {"counts": counts})
