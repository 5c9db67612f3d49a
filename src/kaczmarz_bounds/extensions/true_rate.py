"""The worst start's rate on small systems, as a spectral radius, beside its bracket."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from .._util.arrays import Floats
from ..replication.streams import stream
from ..storage.versioned import Record
from ..systems.random import random_system
from ..theory.envelope.band import HypothesisError, envelope
from ..theory.spectrum import decompose


def rates_on_small_systems(seed: int) -> Iterator[Record]:
    rng = stream(seed, "true rate")
    matrices = {
        "8×4, σ₁ = 2σ_r": random_system(8, 4, rng=rng)[0],
        "6×5, rank 3, σ₁ = 4σ_r": random_system(6, 5, rank=3, sigma_max=4, rng=rng)[0],
        "3×7, σ₁ = 1.2σ_r": random_system(3, 7, sigma_max=1.2, rng=rng)[0],
        "6×3, equal singular values": random_system(6, 3, sigma_max=1, rng=rng)[0],
        "Diagonal, 3×3": np.diag([3.0, 2.0, 1.0]),
    }
    for name, A in matrices.items():
        for method in ("rk", "rgs", "rek-zf", "rek-s"):  # REGS is the process of REK-S
            with suppress(HypothesisError):
                fastest, slowest = envelope(A, A.sum(axis=1), method, 0).rate
                rates = {"fastest": fastest, "true_rate": true_rate(A, method), "slowest": slowest}
                yield {"system": name, "method": method} | rates


def true_rate(A: Floats, method: str) -> float:
    """The spectral radius of E[T ⊗ T], where T is one iteration on (Vᵀe, Uᵀw)."""
    spectrum = decompose(A)
    F, r = spectrum.frobenius2, spectrum.rank
    one, zero = np.eye(r), np.zeros((r, r))
    row_step = column_step = np.zeros((4 * r * r, 4 * r * r))
    for a, u in zip(A @ spectrum.V, spectrum.U, strict=True):
        T = np.block([[one - np.outer(a, a) / (a @ a), -np.outer(a, u) / (a @ a)], [zero, one]])
        T[:, r:] *= method != "rk"  # RK has no w
        row_step = row_step + (a @ a) / F * np.kron(T, T)
    for c in A.T @ spectrum.U:
        T = np.block([[one * (method != "rgs"), zero], [zero, one - np.outer(c, c) / (c @ c)]])
        column_step = column_step + (c @ c) / F * np.kron(T, T)
    steps = {"rk": row_step, "rgs": column_step, "rek-zf": column_step @ row_step}
    return float(np.abs(np.linalg.eigvals(steps.get(method, row_step @ column_step))).max())
