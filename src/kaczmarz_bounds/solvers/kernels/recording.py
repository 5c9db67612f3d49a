"""These helpers record the squared error from inside a kernel, without interrupting its steps."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Integers
from .compiling import inlined
from .simd import WIDTH, load, multiply_add, repeat, total


class Recorder(NamedTuple):
    """A recorder counts the steps of one run, and stores its squared error at given iterations."""

    solution: Floats  # It is padded like the estimate.
    points: Integers  # These are the iterations to record, followed by -1.
    errors: Floats  # It has an entry for each point.
    cursor: Integers  # It holds the number of steps taken, and the index of the next point.


def new_recorder(solution: Floats, points: Integers, errors: Floats) -> Recorder:
    """Record at ``points``, which end with -1. The caller fills in any point at k = 0."""
    return Recorder(solution, points, errors, np.zeros(2, dtype=np.int64))


def idle_recorder() -> Recorder:
    """Return a recorder that records nothing."""
    return new_recorder(np.zeros(0), np.array([-1], dtype=np.int64), np.zeros(0))


@inlined
def record(recorder: Recorder, estimate: Floats) -> None:
    """Count a step, and record the error of ``estimate`` if a point is due."""
    record_sum(recorder, estimate, estimate, 0.0)


@inlined
def record_difference(recorder: Recorder, x: Floats, z: Floats) -> None:
    """Count a step, and record the error of x − z if a point is due."""
    record_sum(recorder, x, z, -1.0)


@inlined
def record_sum(recorder: Recorder, x: Floats, z: Floats, z_weight: float) -> None:
    """Count a step, and record the error of x + z_weight·z if a point is due."""
    recorder.cursor[0] += 1
    point = recorder.cursor[1]
    if recorder.cursor[0] != recorder.points[point]:
        return
    weight, minus_one = repeat(z_weight), repeat(-1.0)
    s0 = s1 = repeat(0.0)
    for p in range(0, len(recorder.solution), WIDTH):
        estimate = multiply_add(weight, load(z, p), load(x, p)) if z_weight else load(x, p)
        error = multiply_add(minus_one, load(recorder.solution, p), estimate)
        s0, s1 = s1, multiply_add(error, error, s0)
    recorder.errors[point] = total(s0, s1)
    recorder.cursor[1] = point + 1
