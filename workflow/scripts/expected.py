"""Compute one case's exact curves. One that is too costly is stored empty, with the reason."""

from pathlib import Path

import numpy as np

from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.replication.measuring import measure, points_to_check
from kaczmarz_bounds.storage.versioned import read_problem, write_curves, write_record
from kaczmarz_bounds.systems.problem import check_system
from kaczmarz_bounds.systems.validation import recorded_points

iterations, every = snakemake.params.iterations, snakemake.params.every
paths = {Path(path).stem: path for path in snakemake.output}  # Each stem is a method or a group.

with job(snakemake):
    A, b, stored = read_problem(snakemake.input[0])
    k = points_to_check(iterations, every)
    recorded = np.isin(k, recorded_points(iterations, every))
    for group, methods in snakemake.params.groups.items():
        result = measure(stored["case"], check_system(A, b), methods, k)
        metadata = {key: stored[key] for key in ("case", "seed", "source")}
        metadata |= {"iterations": iterations, "every": every, "unavailable": result.unavailable}
        for method in methods:
            kept = recorded & (method in result.exact)
            curve = result.exact.get(method, np.zeros(len(k)))
            write_curves(paths[method], k[kept], curve[kept], metadata | {"method": method})
        record = {"facts": result.facts, "checks": result.checks, "rhs_drawn": stored["rhs_drawn"]}
        write_record(paths[group], metadata | record)
