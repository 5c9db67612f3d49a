"""Sketch the exact curve of a user's method, on one small system after another.

Affine maps that never change give a thousand steps at once. Any other curve is paid for step by
step, so most systems get a short one, and a few a long one.
"""

from contextlib import suppress
from functools import partial

import numpy as np

from ...systems.algorithm import OwnMethod, UndefinedError
from ...systems.checking import Floats
from ...systems.errors import TooLargeError
from ...systems.flat_algorithm import build
from ..own.affine import affine_curve, calls_for_each_k
from ..own.curve import own_curve
from ..own.measure import Measure, as_floor
from ..own.probing import AffineMaps, NotAffineError, count_calls, outcomes, probe
from ..own.quadratic import check_quadratic, check_quadratic_at_start, quadratic_form
from ..own.tree import Tree
from ..own.watching import WATCHED_STEPS, check_repeatable, sample_paths, trial_run
from .drawing import shake
from .sketching import HORIZON, ROUNDING, Sketch, Specimen, follow, make_sketch

_MAX_STATE, _MAX_CALLS = 32, 5_000  # a system that needs more for one step is skipped
_WATCHED_SYSTEMS = 12  # on the first systems, a method is also watched along a run
_LEAST_WORK, _DEEPENINGS = 3, 3  # each gives four times the work, to a quarter of the systems
_CALLS_A_UNIT, _SCHEDULED_CALLS_A_UNIT, _BRANCHES_A_UNIT = 35, 60, 20
_NEIGHBOURS, _NEIGHBOURS_BRANCHES = (2, 24), 2_000  # small trees get the most


class OwnSketcher:
    def __init__(self, method: OwnMethod) -> None:
        self._method = method
        self._count = self._affine = self._not_affine = 0  # of systems
        self._debt = 0.0  # work of careful curves, which the next sketch pays
        self._depth: int | None = None

    def aim_at(self, k: int) -> None:
        """From now on, go a little past this k, and no further."""
        self._depth = min(k + 1 + k // 2, HORIZON - 1)

    def __call__(self, specimen: Specimen) -> Sketch:
        measure = self._measure(specimen)
        self._count += 1
        level = sum(self._count % 4**j == 0 for j in range(1, _DEEPENINGS + 1))
        work = _LEAST_WORK * 4 ** (level if self._depth is None else _DEEPENINGS)
        depth = self._depth or HORIZON - 1
        watched = self._count <= _WATCHED_SYSTEMS
        paths = sample_paths(measure.process, 1, 8 * watched)
        try:
            # An affine step, too, may lose its digits on a few ill-conditioned systems.
            if self._not_affine > 2 + self._affine / 5:
                raise NotAffineError
            values, work = _by_maps(measure, watched, work, depth)
            self._affine += 1
            if abs(values[1] - values[0]) <= ROUNDING * values[0]:
                self._check_zero_lines(specimen)
        except NotAffineError:
            self._not_affine += 1
            check_repeatable(measure.process, paths)
            self._check_zero_lines(specimen)
            values, branches = _by_tree(measure, work * _BRANCHES_A_UNIT, depth)
            work = 1 + branches / _BRANCHES_A_UNIT
            if watched:
                steps = WATCHED_STEPS // 4
                check_repeatable(
                    measure.process, sample_paths(measure.process, len(values) - 1, steps)
                )

        work, self._debt = work + self._debt, 0.0
        careful = partial(self._careful, specimen, measure)
        if not measure.algorithm.has_error:
            return make_sketch(values, specimen.error_scale, careful, work)
        rounding = ROUNDING ** (measure.degree / 2)
        sketch = make_sketch(values, measure.scale, careful, work + 0.5, rounding)
        # Later values of a sketch are too inexact to have a sign.
        measure.check_sign(int(values[:8].argmin()), values[:8].min() + 1e-6 * measure.scale)
        return sketch

    def _measure(self, specimen: Specimen) -> Measure:
        method = self._method
        assert callable(method)
        algorithm = build(partial(method, **specimen.parameters), specimen.A, specimen.b)
        return Measure(algorithm, specimen.problem("rk"), specimen.spectrum)

    def _check_zero_lines(self, specimen: Specimen) -> None:
        """A comparison swallows the NaN from a zero row, and the method then seems to stall."""
        if specimen.A.any(axis=0).all() and specimen.A.any(axis=1).all():
            return
        try:
            with np.errstate(divide="raise", invalid="raise"):
                algorithm = self._measure(specimen).algorithm
                for indices, _ in outcomes(algorithm.probabilities(algorithm.start, 0)):
                    algorithm.step(algorithm.start, 0, indices)
        except FloatingPointError:
            raise UndefinedError(
                "the method divides by zero on a system with a zero row or column"
            ) from None

    def _careful(self, specimen: Specimen, measure: Measure, last: int) -> tuple[Floats, Floats]:
        """As `check_bound` finds them. A tree's curve must also survive a shake of the system.

        Otherwise rounding in A and b, or a tie, would decide the verdict.
        """
        try:
            values, floor, _, by_tree = own_curve(measure, np.arange(last + 1), with_floor=True)
        except (UndefinedError, TooLargeError):
            self._not_affine += 1
            self._debt += 100
            return np.zeros(last + 1), np.full(last + 1, np.inf)
        if measure.algorithm.is_scheduled or measure.algorithm.has_error or by_tree:
            self._debt += 40
        if not by_tree:
            return values, floor
        generator, doubt, branches = np.random.default_rng(0), np.zeros(last + 1), 0
        fewest, most = _NEIGHBOURS
        for count in range(most):
            if count >= fewest and branches > _NEIGHBOURS_BRANCHES:
                break
            nearby, used = np.zeros(0), 0
            with suppress(UndefinedError, ZeroDivisionError), np.errstate(all="ignore"):
                neighbour = Specimen(*shake(generator, specimen), specimen.parameters)
                nearby, used = _by_tree(
                    self._measure(neighbour), 4 * _MAX_CALLS, last, to_the_end=True
                )
            doubt[len(nearby) :], branches = np.inf, branches + used
            doubt[: len(nearby)] = np.fmax(
                doubt[: len(nearby)], 2 * np.abs(nearby - values[: len(nearby)])
            )
            self._debt += 1 + used / _BRANCHES_A_UNIT
        return values, np.maximum(floor, list(map(as_floor, values, doubt)))


def _by_maps(measure: Measure, watched: bool, work: float, depth: int) -> tuple[Floats, float]:
    """The curve of an affine step, and the work that it took."""
    algorithm, process = measure.algorithm, measure.process
    calls = count_calls(algorithm)
    if len(algorithm.start) > _MAX_STATE or calls > _MAX_CALLS:
        raise NotAffineError  # the tree may still take a few steps
    if algorithm.is_scheduled or algorithm.error_takes_k:
        each = calls_for_each_k(algorithm) / _SCHEDULED_CALLS_A_UNIT
        depth = min(depth, max(2, int(work / each)))
        paths = sample_paths(process, depth, depth * watched)
        values, _ = affine_curve(measure, np.arange(depth + 1), paths, with_floor=False)
        return values, 2 + depth * each

    run = list(trial_run(process, HORIZON * watched))
    (maps,) = probe(algorithm, measure.A, measure.b, run)
    if (deviation := maps.deviation(process.solution)) is not None:
        form = deviation.T @ deviation
    else:
        generator = np.random.default_rng(0)
        check_quadratic_at_start(measure, generator)
        for step in run[::16]:
            check_quadratic(measure, 0, step.state, generator)
        form = quadratic_form(measure, measure.sizes(algorithm.start))
        calls += 20 + form.size // 2
    values, work = follow(*_moment_matrices(maps, form))
    return values, work + 1 + calls / _CALLS_A_UNIT


def _by_tree(
    measure: Measure, most_branches: float, depth: int, to_the_end: bool = False
) -> tuple[Floats, int]:
    """The curve for as long as it is defined, affordable and above rounding; and the branches."""
    tree = Tree(measure.process)
    values = [measure.mean(0, tree.states, tree.chances)]
    if tree.next_branches > _MAX_CALLS:
        raise TooLargeError(f"the search is limited to {_MAX_CALLS:,} combinations of indices")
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
