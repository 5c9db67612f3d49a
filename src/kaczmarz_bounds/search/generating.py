"""Small systems of every kind, and changes to one that keep its kind.

The parameters that a search varies beside the system, such as a step size.
"""

from collections.abc import Iterator, Mapping
from keyword import iskeyword
from math import floor, isfinite, log10
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator

from .._util.arrays import Floats
from .fast_curves import Specimen

Pair = tuple[Floats, Floats]

MAX_SIDE = 8
_SIDES = np.array([1] * 2 + [2] * 12 + [3] * 12 + [4] * 7 + [5] * 3 + [6] * 2 + [7, MAX_SIDE])


def draw_system(rng: Generator, shape: tuple[int, int] | None = None) -> Pair:
    m, n = shape or _SIDES[rng.integers(len(_SIDES), size=2)]
    if rng.random() < 0.15:
        return _integer_system(rng, m, n)
    rank = min(m, n) if rng.random() < 0.7 else int(rng.integers(1, min(m, n) + 1))
    A = _rescaled(rng, _matrix(rng, m, n, rank))
    b = _right_hand_side(rng, A)
    if rng.random() < 0.25:  # a slip in a power of σ shows only in other units
        return A * 10 ** rng.uniform(-2, 2), b * 10 ** rng.uniform(-2, 2)
    return A, b


def _integer_system(rng: Generator, m: int, n: int) -> Pair:
    top = rng.integers(1, 4)
    A = rng.integers(-top, top + 1, (m, n)).astype(float)
    if rng.random() < 0.5:
        return A, A @ rng.integers(-top, top + 1, n)
    return A, rng.integers(-top, top + 1, m).astype(float)


def nudge(rng: Generator, specimen: Specimen) -> Pair:
    """A nearby system with the same rank, consistent if this one is."""
    A, x, spectrum = specimen.A, specimen.solution, specimen.spectrum
    residual = 0 * specimen.b if specimen.start.consistent else specimen.b - A @ x
    size = 10 ** rng.uniform(-1.7, 0.2)

    def noise(*shape: int) -> Floats:
        return size * rng.standard_normal(shape)

    match rng.integers(10):
        case 0:
            A = A + noise(*A.shape) * np.abs(A).mean()
        case 1:
            A = A * np.exp(noise(*A.shape))
        case 2:
            A = A * np.exp(noise(len(A), 1))
        case 3:
            A = A * np.exp(noise(A.shape[1]))
        case 4:
            A = A @ (spectrum.V * np.exp(noise(spectrum.rank))) @ spectrum.V.T
        case 5:
            x = x + noise(len(x)) * np.abs(x).max()
        case 6:
            x = spectrum.V @ (x @ spectrum.V * np.exp(2 * noise(spectrum.rank)))
        case 7:  # many bounds are at their tightest for equal singular values
            evening = (spectrum.sigma[0] / spectrum.sigma) ** min(1, 2 * size)
            A = A @ (spectrum.V * evening) @ spectrum.V.T
        case 8 if residual.any():
            residual = residual + noise(len(A)) * np.abs(residual).max()
        case _:
            A, residual = A * np.exp(noise(1)), residual * np.exp(2 * noise(1))
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    if spectrum.rank < len(sigma):
        drawn = np.outer(A.any(axis=1), A.any(axis=0))
        A = (U * sigma)[:, : spectrum.rank] @ Vt[: spectrum.rank] * drawn
    for axis in (0, 1):  # unit rows or columns are a common hypothesis
        if np.abs(np.sum(specimen.A**2, axis) - 1).max() < 1e-14 and rng.random() < 0.5:
            A = _normalized(A, axis)
    U = np.linalg.svd(A)[0][:, spectrum.rank :]
    return A, A @ x + U @ (residual @ U)


def shake(rng: Generator, specimen: Specimen) -> Pair:
    """A system of the same rank that differs in the twelfth digit, which breaks any tie."""
    (m, n), A, b = specimen.A.shape, specimen.A, specimen.b
    rows, columns, entries = np.split(rng.normal(1, 1e-12, m + n + m), [m, m + n])
    return A * rows[:, None] * columns, b * rows * entries


def _matrix(rng: Generator, m: int, n: int, rank: int) -> Floats:
    sigma = _spectrum(rng, rank)
    left, right = (np.linalg.qr(rng.standard_normal((side, rank)))[0] for side in (m, n))
    match rng.integers(8):
        case 0:  # diagonal, with zero lines
            left, right = np.eye(m, rank), np.eye(n, rank)
        case 1:  # diagonal, with its lines repeated
            left, right = (_normalized(np.eye(rank)[np.arange(side) % rank], 0) for side in (m, n))
        case 2:  # orthogonal rows or orthogonal columns
            left, right = (np.eye(m, rank), right) if m < n else (left, np.eye(n, rank))
        case 3:  # coherent: all lines point nearly one way
            return 1 + 10 ** rng.uniform(-2, 0) * (left * sigma) @ right.T
        case 4 if m == n:  # symmetric and positive semidefinite
            right = left
    return (left * sigma) @ right.T


def _spectrum(rng: Generator, rank: int) -> Floats:
    sigma, spread = np.ones(rank), 10 ** (rng.uniform(0, 1.4) ** 2)
    match rng.integers(6):  # 0 leaves them equal
        case 1:
            sigma += 10 ** rng.uniform(-2, 0) * rng.random(rank)
        case 2:
            sigma = spread ** np.linspace(1, 0, rank)
        case 3:
            sigma[0] = spread
        case 4:
            sigma[:-1] = spread
        case 5:
            sigma[-1] = 10 ** rng.uniform(-5.5, -1)
    return sigma


def _rescaled(rng: Generator, A: Floats) -> Floats:
    match rng.integers(10):
        case 0:
            return A * 10 ** rng.uniform(-3, 0, (len(A), 1))
        case 1:
            return A * 10 ** rng.uniform(-3, 0, A.shape[1])
        case 2:
            return _normalized(A, 0)
        case 3:
            return _normalized(A, 1)
    return A


def _right_hand_side(rng: Generator, A: Floats) -> Floats:
    U, sigma, _ = np.linalg.svd(A)
    rank = int(np.sum(sigma > 1e-12 * sigma[0]))
    inside = rng.standard_normal(rank)
    match rng.integers(5):  # 0 makes b a normal vector
        case 1:
            inside = np.eye(rank)[0]
        case 2:
            inside = np.eye(rank)[-1]
        case 3 | 4:  # x* is a normal vector
            inside *= sigma[:rank]
    b = U[:, :rank] @ inside
    if rng.random() < 0.5:
        size = np.linalg.norm(b) * 10 ** rng.uniform(-1.5, 1.5)
        b += size * U[:, rank:] @ rng.standard_normal(len(A) - rank)
    return b


def _normalized(A: Floats, axis: int) -> Floats:
    norms = np.linalg.norm(A, axis=axis, keepdims=True)
    return A / np.where(norms, norms, 1)


Values: TypeAlias = dict[str, float]

_NEAREST = 1e-4  # to an end, as a share of the interval: at the end itself a formula may break down
_WIDE = 100  # an interval whose ends differ by this factor is searched on a logarithmic scale


class Parameters:
    """An open interval for each name. With no names, no random number is used."""

    def __init__(self, intervals: Any = None) -> None:
        if not isinstance(intervals, Mapping | None):
            raise ValueError('parameters must map names to intervals, as in {"alpha": (0, 2)}')
        self.intervals = {
            name: _as_interval(name, ends) for name, ends in (intervals or {}).items()
        }

    def draw(self, rng: Generator) -> Values:
        """Half are uniform. The rest crowd towards the ends, where many a theorem fails."""
        values = {}
        for name in self.intervals:
            near = _NEAREST ** rng.random() / 2
            values[name] = self._at(
                name, rng.choice([rng.random(), near, 1 - near], p=[0.5, 0.25, 0.25])
            )
        return values

    def nudge(self, rng: Generator, values: Values) -> Values:
        nudged = {}
        for name, value in values.items():
            share = self._share(name, value)
            odds = (
                share / (1 - share) * np.exp(10 ** rng.uniform(-1.5, 0.3) * rng.standard_normal())
            )
            nudged[name] = self._at(name, odds / (1 + odds))
        return nudged

    def rounder(self, values: Values) -> Iterator[Values]:
        """The same, but with one value replaced by a round number, near it or not."""
        for name, value in values.items():
            low, high = self.intervals[name]
            coarsest = -floor(log10(high - low))
            spread = [self._at(name, share) for share in np.linspace(0.05, 0.95, 10)]
            candidates = {0.0, 1.0, *(round(v, coarsest + more) for v in spread for more in (0, 1))}
            for places in range(coarsest, coarsest + 12):
                candidates |= {round(value + side * 10.0**-places, places) for side in (-1, 0, 1)}
            for candidate in sorted(candidates, key=lambda v: (abs(v - value), v)):
                if low < candidate < high:
                    yield values | {name: candidate + 0.0}

    def _at(self, name: str, share: float) -> float:
        (low, high), share = self.intervals[name], min(max(share, _NEAREST), 1 - _NEAREST)
        if _is_logarithmic(low, high):
            return float(low * (high / low) ** share)
        return float(low + share * (high - low))

    def _share(self, name: str, value: float) -> float:
        low, high = self.intervals[name]
        if _is_logarithmic(low, high):
            return log10(value / low) / log10(high / low)
        return (value - low) / (high - low)


def _is_logarithmic(low: float, high: float) -> bool:
    return 0 < _WIDE * low <= high


def count_digits(values: Values) -> int:
    """The significant digits, and one more for a value that is not whole."""
    return sum(
        len(np.format_float_scientific(abs(value), trim="-").split("e")[0].replace(".", ""))
        + (not value.is_integer())
        for value in values.values()
    )


def _as_interval(name: Any, ends: Any) -> tuple[float, float]:
    if (
        not (isinstance(name, str) and name.isidentifier())
        or iskeyword(name)
        or name in ("A", "b", "k")
    ):
        raise ValueError(
            f"{name!r} cannot name a parameter; take a Python name other than A, b and k"
        )
    pair = tuple(ends) if isinstance(ends, tuple | list | np.ndarray) and np.iterable(ends) else ()
    if len(pair) == 2 and all(isinstance(end, Real) for end in pair):
        low, high = map(float, pair)
        if isfinite(high - low) and high - low > 1e-9 * max(abs(low), abs(high)):
            return low, high
    raise ValueError(
        f"the interval of {name} must be two finite numbers (low, high) with low < high, "
        f"not {ends!r}"
    )
