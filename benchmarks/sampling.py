"""These benchmarks time the sampling rules beside the paper's, NumPy and `kaczmarz-algorithms`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import kaczmarz
import numpy as np

import kaczmarz_bounds as kb

from .matrices import scattered
from .timing import best_times, compare, read_well1033

_RTOL = 1e-8


def plain_steps() -> Iterator[str]:
    rng = np.random.default_rng(0)
    systems = {
        "500×250": (rng.standard_normal((500, 250)), 10**6),
        "5000×1000": (rng.standard_normal((5000, 1000)), 200_000),
        "sparse 200,000×5,000": (scattered(200_000, 5_000, 10, rng), 400_000),
    }
    if well1033 := read_well1033():
        systems["well1033"] = well1033[0], 4 * 10**6
    rules = [{"sampling": name} for name in ("uniform", "cyclic", "shuffle")] + [
        {"relaxation": 1.2}
    ]
    for name, (A, steps) in systems.items():
        b = rng.standard_normal(A.shape[0])
        for method in ("rk", "rek-s"):
            run = partial(kb.solve, A, b, method, rtol=0, maxiter=steps, rng=0)
            default, *times = best_times(run, *(partial(run, **rule) for rule in rules))
            for rule, time in zip(rules, times, strict=True):
                work = "{} {} ÷ default, {}, {}".format(*rule, *rule.values(), method, name)
                yield compare(work, time / steps, default / steps, most=1.1)


def greedy() -> Iterator[str]:
    """Time each greedy solver to the same residual, including its set-up."""
    rng = np.random.default_rng(0)
    dense, sparse = rng.standard_normal((4000, 1000)), scattered(4000, 1000, 10, rng)
    x = rng.standard_normal(1000)

    def ours(A: Any, sampling: str) -> None:
        assert kb.solve(A, A @ x, "rk", rtol=_RTOL, rng=0, sampling=sampling).converged

    def theirs(A: Any) -> None:
        """That package scales the rows to norm 1, and its tolerance is absolute."""
        b, norms = A @ x, np.sqrt((A**2).sum(1))
        found = kaczmarz.MaxDistance.solve(A, b, tol=_RTOL * np.linalg.norm(b / norms))
        assert np.linalg.norm(b - A @ found) < 2 * _RTOL * np.linalg.norm(b)

    contests = {
        "NumPy ÷ greedy-random, 4000×1000": (
            partial(_greedy_random_in_numpy, dense, dense @ x),
            partial(ours, dense, "greedy-random"),
        ),
        "MaxDistance ÷ greedy, 4000×1000": (partial(theirs, dense), partial(ours, dense, "greedy")),
        "MaxDistance ÷ greedy, sparse 4000×1000": (
            partial(theirs, sparse),
            partial(ours, sparse, "greedy"),
        ),
    }
    for work, (peer, call) in contests.items():
        # A virtual machine may be slow to hand out memory that has lain free for seconds.
        other, first, repeated = best_times(peer, call, call, repeats=3)
        yield compare(work, other, first, least=20)
        yield compare(f"{work}, repeated at once", other, repeated, least=20)


def _greedy_random_in_numpy(A: Any, b: Any) -> None:
    rng, x, norms2 = np.random.default_rng(0), np.zeros(A.shape[1]), np.vecdot(A, A)
    frobenius2, goal = norms2.sum(), _RTOL**2 * (b @ b)
    while (r2 := (r := b - A @ x) ** 2).sum() > goal:
        gains = r2 / norms2
        cumulative = np.cumsum(r2 * (gains >= (gains.max() + r2.sum() / frobenius2) / 2))
        i = np.searchsorted(cumulative, rng.random() * cumulative[-1], "right")
        x += r[i] / norms2[i] * A[i]
