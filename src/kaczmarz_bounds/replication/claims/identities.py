"""These claims say that two computations agree step by step when they use the same indices."""

from collections.abc import Callable, Iterator

import numpy as np

from ..._util.arrays import Floats, Integers
from ...solvers.trials import replay
from ..experiments.survey import survey_systems
from ..streams import stream
from .base import FROM_RANDOM_STARTS, ROUNDING, Claim, Finding, Run, within_rounding

# Each step is replayed from the start, so the cost grows with the square of this number.
_STEPS = 20
_CRITERION = (
    f"From a random start, the estimates agree to {ROUNDING:g} after each of {_STEPS} steps."
)

Pairs = Iterator[tuple[Floats, Floats]]
# An identity takes A, b, the row indices ii, the column indices jj, any vector u, and a vector v in
# the row space. It yields the two vectors that should be equal after each step.
Identity = Callable[[Floats, Floats, Integers, Integers, Floats, Floats], Pairs]


def _rek_is_rk_rk(A: Floats, b: Floats, ii: Integers, jj: Integers, u: Floats, v: Floats) -> Pairs:
    for method in ("rek-zf", "rek-s"):
        x, z = v, b - A @ u
        for k in range(1, _STEPS + 1):
            old_z, z = z, replay(A.T, np.zeros_like(x), "rk", jj[k - 1 : k], x0=z)
            x = replay(A, b - (old_z if method == "rek-zf" else z), "rk", ii[k - 1 : k], x0=x)
            yield x, replay(A, b, method, ii[:k], jj[:k], x0=v, z0=b - A @ u)


def _hat_is_rk(A: Floats, b: Floats, ii: Integers, jj: Integers, u: Floats, v: Floats) -> Pairs:
    in_range = A @ np.linalg.lstsq(A, b)[0]
    for k, i in enumerate(ii):
        x = replay(A, b, "rek-s", ii[:k], jj[:k], x0=v, z0=b - A @ u)
        hat = x - (A[i] @ x - b[i] + (b - in_range)[i]) / (A[i] @ A[i]) * A[i]
        yield hat, replay(A, in_range, "rk", [i], x0=x)


def _regs_is_rgs_rk(
    A: Floats, b: Floats, ii: Integers, jj: Integers, u: Floats, v: Floats
) -> Pairs:
    x, z = u, v
    for k in range(1, _STEPS + 1):
        x = replay(A, b, "rgs", columns=jj[k - 1 : k], x0=x)
        z = replay(A, A @ x, "rk", ii[k - 1 : k], x0=z)
        yield z, replay(A, b, "regs-e", ii[:k], jj[:k], x0=u, z0=v)


def _regs_e_equals(method: str) -> Identity:
    def pairs(A: Floats, b: Floats, ii: Integers, jj: Integers, u: Floats, v: Floats) -> Pairs:
        x0, z0 = (v, b - A @ u) if method == "rek-s" else (u, u - v)
        for k in range(1, _STEPS + 1):
            other = replay(A, b, method, ii[:k], jj[:k], x0=x0, z0=z0)
            yield other, replay(A, b, "regs-e", ii[:k], jj[:k], x0=u, z0=v)

    return pairs


def _on_the_survey(identity: Identity) -> Callable[[Run], Finding]:
    """Return a function that tries the identity on each system of the survey."""

    def decide(run: Run) -> Finding:
        deviations = {}
        for name, A, b in survey_systems(run.seed):
            rng, (m, n) = stream(run.seed, "identities", name), A.shape
            indices = rng.integers(m, size=_STEPS), rng.integers(n, size=_STEPS)
            starts: tuple[Floats, Floats] = (
                rng.standard_normal((n,)),
                A.T @ rng.standard_normal(m),
            )
            left, right = map(np.array, zip(*identity(A, b, *indices, *starts), strict=True))
            deviations[name] = float(np.abs(left - right).max() / np.abs(left).max())
        verdict, evidence = within_rounding(deviations)
        return verdict, evidence | FROM_RANDOM_STARTS

    return decide


IDENTITIES = (
    Claim(
        "rek-is-rk-rk",
        "REK is RK on Aᵀz = 0 interleaved with RK on Ax = b − z.",
        "Remark 4",
        _CRITERION,
        _on_the_survey(_rek_is_rk_rk),
    ),
    Claim(
        "x-hat-is-rk-step",
        "The auxiliary vector in the proof of Theorem 5 is one RK step for Ax = AA†b.",
        "Remark 6",
        _CRITERION,
        _on_the_survey(_hat_is_rk),
    ),
    Claim(
        "regs-is-rgs-rk",
        "REGS-E is RGS interleaved with RK on Az = Ax.",
        "Remark 10",
        _CRITERION,
        _on_the_survey(_regs_is_rgs_rk),
    ),
    Claim(
        "regs-e-equals-mnr",
        "The z of REGS-E is the x − z of REGS-MNR.",
        "Before Remark 10",
        _CRITERION,
        _on_the_survey(_regs_e_equals("regs-mnr")),
    ),
    Claim(
        "rek-s-equals-regs-e",
        "REK-S and REGS-E give the same estimates from matching starts.",
        "The author's later slides",
        _CRITERION,
        _on_the_survey(_regs_e_equals("rek-s")),
        "ours",
    ),
)
