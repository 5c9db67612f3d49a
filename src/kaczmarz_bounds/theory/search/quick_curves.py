"""The curve of a user's method on a small system, as far as a given amount of work allows."""

import numpy as np

from ...systems.algorithm import UndefinedError
from ...systems.checking import Floats
from ...systems.errors import TooLargeError
from ..own.affine import affine_curve, calls_for_each_k
from ..own.measure import Measure
from ..own.probing import AffineMaps, count_calls, probe
from ..own.quadratic import check_quadratic_along, quadratic_form
from ..own.tree import Tree
from ..own.watching import sample_paths, trial_run
from .sketching import HORIZON, ROUNDING, follow

MAX_STATE, MAX_CALLS = 32, 5_000  # for the maps of one step
_CALLS_A_UNIT, _SCHEDULED_CALLS_A_UNIT, BRANCHES_A_UNIT = 35, 60, 20  # of work


def by_maps(measure: Measure, watched: bool, work: float, depth: int) -> tuple[Floats, float]:
    """The curve of an affine step, and the work that it took."""
    algorithm, process = measure.algorithm, measure.process
    if algorithm.is_scheduled or algorithm.error_takes_k:
        each = calls_for_each_k(algorithm) / _SCHEDULED_CALLS_A_UNIT
        depth = min(depth, max(2, int(work / each)))
        paths = sample_paths(process, depth, depth * watched)
        values, _ = affine_curve(measure, np.arange(depth + 1), paths, with_floor=False)
        return values, 2 + depth * each

    calls, run = count_calls(algorithm), list(trial_run(process, HORIZON * watched))
    (maps,) = probe(algorithm, measure.A, measure.b, run)
    if (deviation := maps.deviation(process.solution)) is not None:
        form = deviation.T @ deviation
    else:
        visited = ((0, step.state) for step in run[::16])
        check_quadratic_along(measure, visited, np.random.default_rng(0))
        form = quadratic_form(measure, measure.sizes(algorithm.start))
        calls += 20 + form.size // 2
    values, work = follow(*_moment_matrices(maps, form))
    return values, work + 1 + calls / _CALLS_A_UNIT


def by_tree(
    measure: Measure, most_branches: float, depth: int, to_the_end: bool = False
) -> tuple[Floats, int]:
    """The curve for as long as it is defined, affordable and above rounding; and the branches."""
    tree = Tree(measure.process)
    values = [measure.mean(0, tree.states, tree.chances)]
    if tree.next_branches > MAX_CALLS:
        raise TooLargeError(f"the search is limited to {MAX_CALLS:,} combinations of indices")
    small = -np.inf if to_the_end else measure.negligible(ROUNDING)
    try:
        while tree.k < depth and (tree.k < 2 or max(values[-2:]) > small):
            if tree.k and tree.branches + tree.next_branches > most_branches:
                break
            tree.grow()
            values.append(measure.mean(tree.k, tree.states, tree.chances))
    except (UndefinedError, ZeroDivisionError):
        if len(values) < 2:
            raise
    return np.array(values), tree.branches


def _moment_matrices(maps: AffineMaps, form: Floats) -> tuple[Floats, Floats, Floats]:
    """They act on the upper triangle of E[(1, state)(1, state)ᵀ]."""
    size = len(maps.start)
    i, j = np.triu_indices(size)
    mirrored = np.where(i == j, 1.0, 2.0)
    flat = maps.steps.transpose(1, 0, 2).reshape(-1, size**2)
    products = (flat.T @ flat).reshape((size,) * 4)[i, :, j, :]
    step = (products[:, i, j] + products[:, j, i]) * mirrored / 2
    return maps.start[i] * maps.start[j], step.T, form[i, j] * mirrored
