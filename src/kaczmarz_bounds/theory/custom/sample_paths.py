"""This module runs a method along random paths, to detect hidden randomness or state."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..._util.arrays import Floats
from ...algorithm.process import Process, Transition

# A method is tested on this many steps, however short the curve. More would catch rarer random
# events in a step, and slow every call.
TESTED_STEPS = 500
# Results that differ by this share of their largest entry count as equal, since a library may round
# differently from call to call.
_SAME = 1e-12


def trial_run(
    process: Process, steps: int, generator: np.random.Generator | None = None
) -> Iterator[Transition]:
    """Yield the steps of one random path, up to the first that is not finite."""
    for transition in process.run(generator or np.random.default_rng(0), steps):
        yield transition
        if not np.isfinite(transition.following).all():
            return


def sample_paths(process: Process, iterations: int, steps: int = TESTED_STEPS) -> list[Transition]:
    """Return ``steps`` transitions in all, from paths of at most ``iterations`` steps each."""
    generator = np.random.default_rng(1)
    paths: list[Transition] = []
    while iterations and len(paths) < steps:
        paths += trial_run(process, min(iterations, steps - len(paths)), generator)
    return paths


def check_repeatable(process: Process, transitions: Iterable[Transition]) -> None:
    """Refuse a function that gives another result when called later, in another order."""
    for k, state, probabilities, indices, following in reversed(list(transitions)):
        again = process.probabilities(state, k)
        if not same_probabilities(probabilities, again):
            raise _not_repeatable("a function in `weights`")
        if again is not None and not _same(following, process.step(state, k, indices)):
            raise _not_repeatable("the step")
        if not _same(*(np.array([process.error(state, k)]) for _ in range(2))):
            raise _not_repeatable("`error`" if process.algorithm.has_error else "`estimate`")


def same_probabilities(first: list[Floats] | None, second: list[Floats] | None) -> bool:
    if first is None or second is None:
        return first is second
    return all(
        p is q or (p.shape == q.shape and _same(p, q)) for p, q in zip(first, second, strict=True)
    )


def _same(first: Floats, second: Floats) -> bool:
    if first.tobytes() == second.tobytes():
        return True
    return bool(np.abs(first - second).max() <= _SAME * np.abs(first).max())


def _not_repeatable(function: str) -> ValueError:
    return ValueError(
        f"{function} has randomness or a memory of its own: the same arguments gave two results. "
        "For the exact expectation, draw through `weights`, count with a keyword-only `k`, and "
        "keep the rest in the state. `run_trials` runs any method"
    )
