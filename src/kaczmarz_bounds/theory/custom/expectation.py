"""This module chooses the route to an `Algorithm`'s exact curve: affine maps, or the tree."""

import warnings
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Integers
from ..._util.threads import single_threaded_blas
from ...algorithm.definition import UndefinedError
from ...systems.validation import TooLargeError
from .affine_fit import NotAffineError
from .affine_moments import affine_curve, check_affine_cost
from .error_measure import ErrorMeasure
from .sample_paths import check_repeatable, sample_paths
from .tree import DepthLimit, tree_curve


class CustomCurve(NamedTuple):
    """This is the exact curve of a user's method, with what is known of its rounding."""

    values: Floats
    floor: Floats  # Rounding may have moved √values by √floor. It is zero unless asked for.
    stalled_at: int | None = None  # At this k, rounding first made a state's weights all zero.
    by_tree: bool = False

    def warn_of_stall(self) -> None:
        """Warn the caller of the public function if rounding has stalled the method."""
        if self.stalled_at is not None:
            warnings.warn(
                f"at k = {self.stalled_at} a state stays because its weights are zero, but only by "
                "rounding. Let a tie pass your threshold, as in `gain >= level * (1 - 1e-12)`",
                RuntimeWarning,
                stacklevel=3,
            )


def custom_curve(measure: ErrorMeasure, points: Integers, with_floor: bool = False) -> CustomCurve:
    """Return the expected error at ``points``, by affine maps if they predict the method."""
    algorithm, process = measure.algorithm, measure.process
    with single_threaded_blas(), np.errstate(all="ignore"):  # Each result is checked for NaN.
        # The paths are sampled before the step is probed. If the probing changes hidden state in
        # the user's functions, `check_repeatable` then sees different results.
        paths = sample_paths(process, int(points[-1]))
        if_affine = ""
        try:
            if paths:
                check_affine_cost(algorithm, points)
                curve = CustomCurve(*affine_curve(measure, points, paths, with_floor))
                if algorithm.is_scheduled:  # Otherwise one set of maps has predicted every step.
                    check_repeatable(process, paths)
                return curve
        except TooLargeError as error:
            if algorithm.has_fixed_weights or algorithm.is_scheduled:
                if_affine = f". If the step is affine, that route is too large as well: {error}"
        except NotAffineError:
            pass
        check_repeatable(process, paths)
        try:
            return curve_by_tree(measure, points, with_floor)
        except TooLargeError as error:
            raise TooLargeError(f"{error}{if_affine}") from None


def curve_by_tree(measure: ErrorMeasure, points: Integers, with_floor: bool) -> CustomCurve:
    """Return the curve from the tree. It and its floor are infinite after an overflow."""
    limit = DepthLimit(int(points[-1]), measure.algorithm.start.size)
    values, floor, stalled_at, tree, failure = tree_curve(measure, points, limit, with_floor)
    # A step that fails after the mean error has overflowed shows divergence, and is no mistake.
    if failure and not (
        isinstance(failure, UndefinedError)
        and tree.k
        and measure.mean(tree.k, tree.states, tree.chances) == np.inf
    ):
        raise failure
    check_repeatable(measure.process, tree.sample)
    beyond = np.full(len(points) - len(values), np.inf)
    floor = np.append(floor, beyond) if with_floor else np.zeros(len(points))
    return CustomCurve(np.append(values, beyond), floor, stalled_at, by_tree=True)
