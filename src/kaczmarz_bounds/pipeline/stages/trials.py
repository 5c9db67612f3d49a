"""Run one part of one case's trials, for all six methods."""

from ...replication import layout
from ...replication.storage import read_problem, write_curves
from ...replication.streams import stream
from ...solvers.trials import simulate
from ...systems.checking import recorded_points
from ...systems.methods import METHODS
from ...systems.problem import check_system, pose_problem
from ...systems.solution import minimum_norm_solution
from ...systems.threads import single_threaded_blas


def run(
    case: str, iterations: int, every: int, part: int, first: int, count: int, threads: int
) -> None:
    A, b, metadata = read_problem(layout.PROBLEM.format(case=case))
    metadata = {key: metadata[key] for key in ("case", "seed", "source")}
    metadata |= {"iterations": iterations, "every": every}
    metadata |= {"part": part, "first_trial": first, "trial_count": count}
    numbers = range(first, first + count)
    points = recorded_points(iterations, every)
    with single_threaded_blas():
        system = check_system(A, b)
        problems = [pose_problem(system, method) for method in METHODS]
        solution = minimum_norm_solution(problems[0].A, problems[0].b)
        for method, problem in zip(METHODS, problems, strict=True):
            generator = stream(metadata["seed"], case, method)
            errors = simulate(problem, solution, points, numbers, generator, threads)
            path = layout.TRIALS.format(case=case, method=method, part=layout.part_name(part))
            write_curves(path, points, errors, metadata | {"method": method}, numbers)
