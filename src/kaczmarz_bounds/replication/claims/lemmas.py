"""These claims cover the two lemmas, and the counterexample to Fact 1 of Ma, Needell and Ramdas."""

import numpy as np

from ..._util.arrays import Floats
from ...solvers.trials import replay
from ...storage.versioned import Record
from ...theory.spectrum import decompose
from ..experiments.survey import survey_systems
from ..markup import rounded_down, rounded_up
from ..measuring import has_equal_singular_values
from ..streams import stream
from .base import FROM_RANDOM_STARTS, ROUNDING, Claim, Finding, Run, within_rounding


def _contraction(run: Run) -> Finding:
    deviations = {}
    for name, A, _ in survey_systems(run.seed):
        spectrum = decompose(A)
        # Over unit vectors of range(A), the form takes exactly the values between these.
        form = np.eye(len(A)) - A @ A.T / np.sum(A**2)
        excess = np.linalg.eigvalsh(spectrum.U.T @ form @ spectrum.U) - (1 - spectrum.shares[-1])
        equal = has_equal_singular_values(spectrum)
        deviations[name] = float(np.abs(excess).max() if equal else max(excess.max(), 0))
    return within_rounding(deviations)


def _projector(run: Run) -> Finding:
    deviations = {}
    for name, A, _ in survey_systems(run.seed):
        projectors = [np.outer(a, a) / (a @ a) for a in (*A, *A.T)]
        both = projectors + [np.eye(len(P)) - P for P in projectors]
        deviations[name] = max(float(np.abs(P @ P - P).max()) for P in both)
    return within_rounding(deviations)


def _mean_contraction(A: Floats, v: Floats) -> float:
    """Return E‖Pᵢv‖²/‖v‖², where Pᵢ projects onto the complement of a randomly sampled row."""
    kept = [(a @ a) * np.sum((v - a * (a @ v) / (a @ a)) ** 2) for a in A]
    return float(sum(kept) / np.sum(A**2) / (v @ v))


def _fact1(run: Run) -> Finding:
    systems: list[Record] = []
    confirmed = True
    for name, A, b in survey_systems(run.seed):
        spectrum, (m, n) = decompose(A), A.shape
        if spectrum.rank == n:
            continue
        rng, V, rho = stream(run.seed, "fact 1", name), spectrum.V, 1 - spectrum.shares[-1]
        v, x0 = rng.standard_normal((2, n))
        in_null_space = _mean_contraction(A, v - V @ (V.T @ v))
        in_row_space = _mean_contraction(A, V[:, -1])  # This direction decays most slowly.
        rows, columns = rng.integers(m, size=30), rng.integers(n, size=30)
        estimate = replay(A, b, "regs-mnr", rows, columns, x0=x0, z0=x0 + A.T @ b)
        null_part = np.linalg.norm(estimate - V @ (V.T @ estimate)) / np.linalg.norm(x0)
        confirmed &= bool(abs(in_null_space - 1) <= ROUNDING < 1 - rho)
        confirmed &= bool(in_row_space <= rho + ROUNDING and null_part <= ROUNDING)
        shares = {"rho": float(rho), "null_space": in_null_space, "row_space": in_row_space}
        systems.append({"system": name} | {key: round(value, 12) for key, value in shares.items()})
    summary = (
        f"On {len(systems)} systems with a null space, the squared length of a null vector is "
        f"multiplied by at least {rounded_down(min(s['null_space'] for s in systems), 6)}, while "
        f"ρ is at most {rounded_up(max(s['rho'] for s in systems))}."
    )
    return "holds" if confirmed else "fails", {
        "summary": summary,
        "systems": systems,
    } | FROM_RANDOM_STARTS


LEMMAS = (
    Claim(
        "lemma-contraction",
        "For u in range(A), uᵀ(I − AAᵀ/F)u ≤ ρ‖u‖², with equality for equal singular values.",
        "Lemma 1",
        f"On range(A), the matrix's eigenvalues are ≤ ρ, or all equal to it, to {ROUNDING:g}.",
        _contraction,
    ),
    Claim(
        "lemma-projector",
        "The projector onto a non-zero vector, and its complement, equal their squares.",
        "Lemma 2",
        f"P² = P to {ROUNDING:g}, for every row and column of each matrix.",
        _projector,
    ),
)

FACT1 = Claim(
    "fact1-counterexample",
    "Fact 1 of Ma, Needell and Ramdas, as quoted, is false on null(A), and the repair is valid.",
    "After (7)",
    "A random row projection leaves a null vector whole, shrinks the slowest row-space direction "
    f"by ρ, and the estimate of REGS-MNR stays in the row space, each to {ROUNDING:g}.",
    _fact1,
)
