"""The paper's figure and verdicts for a matrix in a file."""

import io
import sys
from math import ceil, log10
from pathlib import Path

import numpy as np

from ..solvers.iteration import Stepper
from ..solvers.trials import simulate
from ..systems.atomic import write_text
from ..systems.checking import Floats, Integers, as_count, as_tolerance, recorded_points
from ..systems.methods import find_method
from ..systems.problem import System, check_system, pose_problem
from ..systems.solution import can_factor, minimum_norm_solution
from ..theory.formulas import bound_curves
from ..theory.spectrum import Spectrum, decompose
from . import prose
from .measuring import measure, points_to_check
from .plots.convergence import convergence_plot
from .problems import make_system
from .results import CaseResults, summarize
from .storage import Record, write_record
from .streams import stream

_OUTPUTS = ("study.png", "study.pdf", "study.json", "curves.csv")
_POINTS = 500
# Budgets of some tens of seconds each. A step costs its entries and a fixed overhead.
_MAX_EXACT_FLOPS = 1e12
_MAX_TRIAL_ENTRIES, _STEP_OVERHEAD = 4e10, 100


def run_study(
    matrix: Path,
    rhs: Path | None,
    method: str | None,
    iterations: int | None,
    trials: int,
    seed: int,
    rtol: float,
    output: Path,
) -> str:
    """Write the figure and its numbers into ``output``, and return the findings as text."""
    methods = ("rek-s", "regs-e") if method is None else (find_method(method).name,)
    trials, seed = as_count(trials, "trials", 1), as_count(seed, "seed")
    if not 1e-10 <= as_tolerance(rtol, "rtol") < 1:
        raise ValueError(f"rtol must be from 1e-10 to below 1, not {rtol}")
    if iterations is not None:
        iterations = as_count(iterations, "iterations", 1)
    _check_output(output, [path for path in (matrix, rhs) if path])
    A, b, rhs_drawn = make_system("study", seed, {"file": matrix, "rhs": rhs})
    system = check_system(A, b)
    spectrum = decompose(system.A) if can_factor(system.A) else None

    by_bound = {key: _bound_iterations(system, spectrum, key, rtol) for key in methods}
    if iterations is None:
        iterations = _choose_iterations(
            system, spectrum, methods, by_bound[methods[0]], trials, rtol
        )
    every = ceil(iterations / _POINTS)
    k = recorded_points(iterations, every, curves=trials)
    print(f"Computing {iterations:,} iterations, exactly and in {trials} trials…", file=sys.stderr)
    checked = points_to_check(iterations, every)
    found = measure("study", system, methods, checked, None, _MAX_EXACT_FLOPS, spectrum)
    problems = {key: pose_problem(system, key) for key in methods}
    solution = minimum_norm_solution(system.A, problems[methods[0]].b)
    recorded = np.isin(checked, k)
    results = CaseResults(
        name=matrix.name,
        facts=found.facts,
        k=k,
        trials={
            key: summarize(simulate(problem, solution, k, range(trials), stream(seed, key), None))
            for key, problem in problems.items()
        },
        exact={key: curve[recorded] for key, curve in found.exact.items()},
        bounds={
            key: {name: curve[recorded] for name, curve in curves.items()}
            for key, curves in found.bounds.items()
        },
        checks=[check for check in found.checks if check["bound"] in prose.BOUND_NAMES],
        unavailable=found.unavailable,
        rhs_drawn=rhs_drawn,
    )
    needed = {
        key: {"bound": by_bound[key], "exact": _first_below(checked, found.exact.get(key), rtol)}
        for key in methods
    }
    convergence_plot(results, matrix.name, methods).save(output / "study")
    write_text(output / "curves.csv", _as_csv(results))
    record = {key: getattr(results, key) for key in ("facts", "checks", "unavailable", "rhs_drawn")}
    settings = {"seed": seed, "trials": trials, "iterations": iterations, "rtol": rtol}
    write_record(output / "study.json", settings | record | {"iterations_needed": needed})
    return _findings(results, needed, rtol) + f"\nWrote {', '.join(_OUTPUTS)} to {output}"


def _check_output(output: Path, inputs: list[Path]) -> None:
    if output.exists() and not output.is_dir():
        raise ValueError(f"the output folder {output} is a file")
    for path in (output / name for name in _OUTPUTS):
        if path.resolve() in [source.resolve() for source in inputs]:
            raise ValueError(f"{path} is an input; choose another output folder")


def _bound_iterations(
    system: System, spectrum: Spectrum | None, method: str, rtol: float
) -> int | None:
    """When the corrected (or classical) bound falls to rtol² of the starting error ‖x*‖²."""
    if spectrum is None:
        return None
    problem = pose_problem(system, method)
    start = bound_curves(pose_problem(system, "rek-s"), spectrum, np.zeros(1, np.int64))
    goal = rtol**2 * start["corrected"][0]
    low, high = 0, int(min(700 / spectrum.shares[-1], 1e18))
    while True:  # narrow [low, high] a hundredfold; past its peak, the bound only falls
        k = np.unique([low + (high - low) * step // 100 for step in range(101)])
        curves = bound_curves(problem, spectrum, k)
        bound = curves.get("corrected", curves.get("classical"))
        if bound is None or bound[-1] > goal:
            return None
        first = int(np.argmax(bound <= goal))
        if first == 0 or k[first] - k[first - 1] == 1:
            return int(k[first])
        low, high = int(k[first - 1]), int(k[first])


def _choose_iterations(
    system: System,
    spectrum: Spectrum | None,
    methods: tuple[str, ...],
    by_bound: int | None,
    trials: int,
    rtol: float,
) -> int:
    """Enough to reach the tolerance, within the budget, rounded up to two digits."""
    time_scale = 1 / spectrum.shares[-1] if spectrum else 2 * min(system.A.shape)
    wanted = by_bound if by_bound is not None else -2 * np.log(rtol) * time_scale
    step = Stepper(pose_problem(system, methods[0])).step_entries + _STEP_OVERHEAD
    count = max(10, min(wanted, _MAX_TRIAL_ENTRIES / (step * trials * len(methods))))
    unit = 10 ** (int(log10(count)) - 1)
    return int(ceil(count / unit) * unit)


def _first_below(k: Integers, exact: Floats | None, rtol: float) -> int | None:
    if exact is None:
        return None
    below = k[exact <= rtol**2 * exact[0]]
    return int(below[0]) if below.size else None


def _findings(results: CaseResults, needed: dict[str, Record], rtol: float) -> str:
    lines = [f"{results.name}: {prose.parameters(results)}"]
    if "rho" in results.facts:
        lines.append(f"ρ = {results.facts['rho']:.15g}")
    if results.unavailable:
        lines.append(f"No exact curve, and so no verdict on the bounds: {results.unavailable}.")
    for method, counts in needed.items():
        lines += ["", method.upper(), f"  Iterations for a relative error of {rtol:g}:"]
        kind = "classical" if method in ("rk", "rgs") else "corrected"
        missing = f"more than {results.k[-1]:,}" if method in results.exact else "not available"
        for label, count, otherwise in (
            (f"{kind} bound", counts["bound"], "no prediction for this system"),
            ("exact curve", counts["exact"], missing),
        ):
            lines.append(f"    {label}: {otherwise if count is None else f'{count:,}'}")
        lines += [f"  {prose.check_sentence(c)}" for c in results.checks if c["method"] == method]
    return "\n".join(lines) + "\n"


def _as_csv(results: CaseResults) -> str:
    columns = {}
    for method, trials in results.trials.items():
        curves = {"mean": trials.mean, "least": trials.least, "greatest": trials.greatest}
        if method in results.exact:
            curves["exact"] = results.exact[method]
        curves |= results.bounds.get(method, {})
        columns |= {f"{method} {name}": curve for name, curve in curves.items()}
    text = io.StringIO()
    rows = np.column_stack([results.k, *columns.values()])
    np.savetxt(text, rows, "%.17g", ",", header=",".join(["k", *columns]), comments="")
    return text.getvalue()
