"""This module writes the paper's Algorithms 1 to 6 as it prints them, each as an `Algorithm`.

Their exact curves share no formula with `moments`, so each is the other's check.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._util.arrays import Floats
from ..algorithm.definition import Algorithm

Pair = tuple[Floats, Floats]


def rk(A: Floats, b: Floats, x0: Any = None) -> Algorithm:
    def step(x: Floats, i: int) -> Floats:
        return x - (A[i] @ x - b[i]) / (A[i] @ A[i]) * A[i]

    return Algorithm((_or_zero(x0, A),), ((A**2).sum(1),), step)


def rek_zf(A: Floats, b: Floats, x0: Any = None, z0: Any = None) -> Algorithm:
    def step(x: Floats, z: Floats, j: int, i: int) -> Pair:
        new_z = z - A[:, j] @ z / (A[:, j] @ A[:, j]) * A[:, j]
        return x - (A[i] @ x - b[i] + z[i]) / (A[i] @ A[i]) * A[i], new_z

    return Algorithm((_or_zero(x0, A), b if z0 is None else z0), _column_then_row(A), step)


def rek_s(A: Floats, b: Floats, x0: Any = None, z0: Any = None) -> Algorithm:
    def step(x: Floats, z: Floats, j: int, i: int) -> Pair:
        z = z - A[:, j] @ z / (A[:, j] @ A[:, j]) * A[:, j]
        return x - (A[i] @ x - b[i] + z[i]) / (A[i] @ A[i]) * A[i], z

    return Algorithm((_or_zero(x0, A), b if z0 is None else z0), _column_then_row(A), step)


def rgs(A: Floats, b: Floats, x0: Any = None) -> Algorithm:
    identity = np.eye(A.shape[1])

    def step(x: Floats, j: int) -> Floats:
        return x - A[:, j] @ (A @ x - b) / (A[:, j] @ A[:, j]) * identity[j]

    return Algorithm((_or_zero(x0, A),), ((A**2).sum(0),), step)


def regs_mnr(A: Floats, b: Floats, x0: Any = None, z0: Any = None) -> Algorithm:
    identity = np.eye(A.shape[1])

    def step(x: Floats, z: Floats, j: int, i: int) -> Pair:
        new_x = x - A[:, j] @ (A @ x - b) / (A[:, j] @ A[:, j]) * identity[j]
        P = identity - np.outer(A[i], A[i]) / (A[i] @ A[i])
        return new_x, P @ (z + new_x - x)

    start = (_or_zero(x0, A), _or_zero(z0, A))
    return Algorithm(start, _column_then_row(A), step, estimate=lambda x, z: x - z)


def regs_e(A: Floats, b: Floats, x0: Any = None, z0: Any = None) -> Algorithm:
    identity = np.eye(A.shape[1])

    def step(x: Floats, z: Floats, j: int, i: int) -> Pair:
        x = x - A[:, j] @ (A @ x - b) / (A[:, j] @ A[:, j]) * identity[j]
        return x, z - A[i] @ (z - x) / (A[i] @ A[i]) * A[i]

    start = (_or_zero(x0, A), _or_zero(z0, A))
    return Algorithm(start, _column_then_row(A), step, estimate=lambda x, z: z)


TRANSCRIBED: dict[str, Callable[..., Algorithm]] = {
    "rk": rk,
    "rgs": rgs,
    "rek-zf": rek_zf,
    "rek-s": rek_s,
    "regs-mnr": regs_mnr,
    "regs-e": regs_e,
}


def _or_zero(start: Any, A: Floats) -> Any:
    return np.zeros(A.shape[1]) if start is None else start


def _column_then_row(A: Floats) -> Pair:
    return (A**2).sum(0), (A**2).sum(1)
