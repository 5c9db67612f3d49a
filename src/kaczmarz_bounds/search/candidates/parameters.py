"""This module draws, perturbs and rounds the numbers that a search varies, such as a step size."""

from collections.abc import Iterator, Mapping
from keyword import iskeyword
from math import floor, isfinite, log10
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator

Values: TypeAlias = dict[str, float]

# A value keeps this share of the interval away from its ends, where a formula may break down.
_NEAREST = 1e-4
# If the ends differ by this factor, the scale is logarithmic, or small values would be too rare.
_WIDE = 100


class Parameters:
    """The parameters are an open interval for each name. With none, no random number is used."""

    def __init__(self, intervals: Any = None) -> None:
        if not isinstance(intervals, Mapping | None):
            raise ValueError('parameters must map names to intervals, as in {"alpha": (0, 2)}')
        self.intervals = {
            name: _as_interval(name, ends) for name, ends in (intervals or {}).items()
        }

    def draw(self, rng: Generator) -> Values:
        """Draw half of the values uniformly, and half near the ends, where theorems often fail."""
        values = {}
        for name in self.intervals:
            near = _NEAREST ** rng.random() / 2
            values[name] = self._at(
                name, rng.choice([rng.random(), near, 1 - near], p=[0.5, 0.25, 0.25])
            )
        return values

    def perturb(self, rng: Generator, values: Values) -> Values:
        perturbed = {}
        for name, value in values.items():
            share = self._share(name, value)
            odds = (
                share / (1 - share) * np.exp(10 ** rng.uniform(-1.5, 0.3) * rng.standard_normal())
            )
            perturbed[name] = self._at(name, odds / (1 + odds))
        return perturbed

    def rounder(self, values: Values) -> Iterator[Values]:
        """Yield the values with one of them replaced by a round number, near it or not."""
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
    """Count the significant digits, and one more for each value that is not whole."""
    return sum(
        len(np.format_float_scientific(abs(value), trim="-").split("e")[0].replace(".", ""))
        + (not value.is_integer())
        for value in values.values()
    )


def check_name(name: Any, kind: str) -> None:
    """Refuse a name that could not be passed as a keyword, beside A, b and k."""
    is_name = isinstance(name, str) and name.isidentifier() and not iskeyword(name)
    if not is_name or name in ("A", "b", "k"):
        raise ValueError(f"{name!r} cannot name {kind}; take a Python name other than A, b and k")


def _as_interval(name: Any, ends: Any) -> tuple[float, float]:
    check_name(name, "a parameter")
    pair = tuple(ends) if isinstance(ends, tuple | list | np.ndarray) and np.iterable(ends) else ()
    if len(pair) == 2 and all(isinstance(end, Real) for end in pair):
        low, high = map(float, pair)
        if isfinite(high - low) and high - low > 1e-9 * max(abs(low), abs(high)):
            return low, high
    raise ValueError(
        f"the interval of {name} must be two finite numbers (low, high) with low < high, "
        f"not {ends!r}"
    )
