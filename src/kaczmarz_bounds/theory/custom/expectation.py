"""Pick the route to an `Algorithm`'s exact curve: its affine maps, or the tree of draws."""

import warnings
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Integers
from ..._util.threads import single_threaded_blas
from ...systems.validation import TooLargeError
from .affine_fit import NotAffineError
from .affine_moments import affine_curve, check_affine_cost
from .error_measure import Measure
from .sample_paths import check_repeatable, sample_paths
from .tree_curve import tree_curve


class OwnCurve(NamedTuple):
    values: Floats
    floor: Floats  # rounding may have moved √values by √floor. Zeros unless it was asked for
    stalled_at: int | None = None  # the first k at which rounding has made all weights zero
    by_tree: bool = False

    def warn_of_stall(self) -> None:
        """To the caller of the public function that calls this."""
        if self.stalled_at is not None:
            warnings.warn(
                f"at k = {self.stalled_at} a state stays because its weights are zero, but only by "
                "rounding. Let a tie pass your threshold, as in `gain >= level * (1 - 1e-12)`",
                RuntimeWarning,
                stacklevel=3,
            )


def own_curve(measure: Measure, points: Integers, with_floor: bool = False) -> OwnCurve:
    algorithm, process = measure.algorithm, measure.process
    with single_threaded_blas(), np.errstate(all="ignore"):  # every result is looked at
        # These come first, so that a memory that changes during the probing shows afterwards.
        paths = sample_paths(process, int(points[-1]))
        if_affine = ""
        try:
            if paths:
                check_affine_cost(algorithm, points)
                curve = OwnCurve(*affine_curve(measure, points, paths, with_floor))
                if algorithm.is_scheduled:  # else a single set of maps has predicted every step
                    check_repeatable(process, paths)
                return curve
        except TooLargeError as error:
            if algorithm.has_fixed_weights or algorithm.is_scheduled:
                if_affine = f". If the step is affine, that route is too large as well: {error}"
        except NotAffineError:
            pass
        check_repeatable(process, paths)
        try:
            return OwnCurve(*tree_curve(measure, points, with_floor), by_tree=True)
        except TooLargeError as error:
            raise TooLargeError(f"{error}{if_affine}") from None
