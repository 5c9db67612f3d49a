"""Record the squared error from inside a kernel, without interrupting its steps."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Integers
from .compiling import inlined
from .simd import WIDTH, load, multiply_add, repeat, total


class Recorder(NamedTuple):
    solution: Floats  # padded, like the estimate
    points: Integers  # the iterations to record, and then -1
    errors: Floats  # one for each point
    cursor: Integers  # the steps taken, and the next point


def new_recorder(solution: Floats, points: Integers, errors: Floats) -> Recorder:
    """Record at ``points``, which end with -1. The caller fills in any point at k = 0."""
    return Recorder(solution, points, errors, np.zeros(2, dtype=np.int64))


def idle_recorder() -> Recorder:
    return new_recorder(np.zeros(0), np.array([-1], dtype=np.int64), np.zeros(0))


@inlined
def record(log: Recorder, estimate: Floats) -> None:
    """Count a step, and record the error of ``estimate`` if a point is due."""
    record_sum(log, estimate, estimate, 0.0)


@inlined
def record_difference(log: Recorder, x: Floats, z: Floats) -> None:
    """The same, for the estimate x − z."""
    record_sum(log, x, z, -1.0)


@inlined
def record_sum(log: Recorder, x: Floats, z: Floats, z_weight: float) -> None:
    """The same, for the estimate x + z_weight·z."""
    log.cursor[0] += 1
    point = log.cursor[1]
    if log.cursor[0] != log.points[point]:
        return
    weight, minus_one = repeat(z_weight), repeat(-1.0)
    s0 = s1 = repeat(0.0)
    for p in range(0, len(log.solution), WIDTH):
        estimate = multiply_add(weight, load(z, p), load(x, p)) if z_weight else load(x, p)
        error = multiply_add(minus_one, load(log.solution, p), estimate)
        s0, s1 = s1, multiply_add(error, error, s0)
    log.errors[point] = total(s0, s1)
    log.cursor[1] = point + 1
