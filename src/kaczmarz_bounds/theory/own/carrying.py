"""Carry a state's mean and covariance, and those of its rounding, through affine maps.

The mean and covariance are carried together, as a factor L with LLᵀ = E[(1, state)(1, state)ᵀ].
Rounding then disturbs the root of the error by ε. With LLᵀ itself it would be the error, which
could not be followed below 1e-16 of its start.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrt

from ...systems.checking import Floats
from ...systems.errors import TooLargeError
from ...systems.flat_algorithm import FlatAlgorithm
from ..rounding import EPSILON
from .probing import AffineMaps, count_calls, count_combinations, pool

MAX_CALLS = 300_000
MAX_MAP_ENTRIES = 20_000_000
MAX_FLOPS = 1e12
_OVERHEAD_FLOPS = 1e6  # Python's cost for one step, in the same time
_WORTH_THINNING = 500  # columns of the factor, after a step


class Moments(NamedTuple):
    factor: Floats
    peaks: Floats  # the largest root mean square that each entry has had
    maps: AffineMaps  # the latest, or at k = 0 the first


def carry(first: AffineMaps, schedule: Iterable[Sequence[AffineMaps]]) -> Iterator[Moments]:
    """At k = 0, 1, …, until they overflow. Each iteration's stages act in turn."""
    factor = first.start[:, None]
    peaks = np.abs(first.start)
    yield Moments(factor, peaks, first)
    for stages in schedule:
        for maps in stages:
            factor = _advance(maps, factor)
            peaks = np.maximum(peaks, np.linalg.norm(factor, axis=1))
            if not np.isfinite(peaks).all():
                return
            if maps.steps[0].size > _WORTH_THINNING:
                factor = _thin(factor, peaks)
        yield Moments(factor, peaks, stages[-1])


def carry_rounding(noise: Floats, moments: Moments) -> Floats:
    """The covariance of the state's rounding. A step damps or amplifies it, and adds to it."""
    _, peaks, maps = moments
    size = len(peaks)
    terms = np.sqrt(maps.mean_squares @ peaks**2) + peaks
    fresh = np.append(0, pool(terms[1:], maps.parts) * maps.rounding)
    tall, wide = maps.steps.reshape(-1, size), maps.steps.reshape(size, -1)
    return np.asarray((tall @ noise).reshape(size, -1) @ wide.T + np.diag(fresh**2))


def _advance(maps: AffineMaps, factor: Floats) -> Floats:
    """Put the images of L under all maps side by side, and make that triangular again."""
    size = len(factor)
    images = (maps.steps.reshape(-1, size) @ factor).reshape(size, -1)
    if images.shape[1] <= size:
        return images
    return np.triu(dgeqrt(min(8, size), images.T, overwrite_a=True)[0][:size]).T


def _thin(factor: Floats, peaks: Floats) -> Floats:
    """Drop the directions that hold only rounding. The state seldom fills its space."""
    _, sigma, Vt = np.linalg.svd(factor / np.where(peaks, peaks, 1)[:, None], full_matrices=False)
    return factor @ Vt[sigma > 32 * EPSILON].T


def check_cost(stages: Sequence[FlatAlgorithm], iterations: int) -> None:
    size, combinations = len(stages[0].start) + 1, sum(map(count_combinations, stages))
    calls, entries = sum(map(count_calls, stages)), combinations * size**2
    if calls > MAX_CALLS or entries > MAX_MAP_ENTRIES:
        raise TooLargeError(
            f"a state of {size - 1:,} numbers and {combinations:,} combinations of indices need "
            f"{calls:,} calls of the step and {entries:,} stored entries; the limits are "
            f"{MAX_CALLS:,} and {MAX_MAP_ENTRIES:,}"
        )
    each = 4 * entries * size + _OVERHEAD_FLOPS
    if each * iterations > MAX_FLOPS:
        raise TooLargeError(
            f"the exact expectation over {iterations:,} iterations would take about "
            f"{each * iterations:.1e} operations; the limit is {MAX_FLOPS:.0e}, which here is "
            f"{int(MAX_FLOPS / each):,} iterations"
        )
