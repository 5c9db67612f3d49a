"""Run one part of one case's trials, for all six methods."""

from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.replication.streams import stream
from kaczmarz_bounds.solvers.trials import simulate
from kaczmarz_bounds.storage.versioned import read_problem, write_curves
from kaczmarz_bounds.systems.methods import METHODS
from kaczmarz_bounds.systems.problem import check_system, pose_problem
from kaczmarz_bounds.systems.solution import minimum_norm_solution
from kaczmarz_bounds.systems.validation import recorded_points

params = snakemake.params
first = params.trials["first_trial"]
numbers = range(first, first + params.trials["trial_count"])

with job(snakemake):
    A, b, stored = read_problem(snakemake.input[0])
    metadata = {key: stored[key] for key in ("case", "seed", "source")}
    metadata |= {"iterations": params.iterations, "every": params.every}
    metadata |= {"part": int(snakemake.wildcards.part), **params.trials}

    k = recorded_points(params.iterations, params.every)
    system = check_system(A, b)
    problems = [pose_problem(system, method) for method in METHODS]
    solution = minimum_norm_solution(problems[0].A, problems[0].b)
    for method, problem, path in zip(METHODS, problems, snakemake.output, strict=True):
        generator = stream(stored["seed"], stored["case"], method)
        errors = simulate(problem, solution, k, numbers, generator, snakemake.threads)
        write_curves(path, k, errors, metadata | {"method": method}, numbers)
