"""How far the rows or columns mix the singular directions, and the rate that follows from it."""

import numpy as np

from ..._util.arrays import Floats

_BISECTIONS = 52


def mixing_weights(lines: Floats) -> Floats:
    """uᵢₗ², where uᵢ are the non-zero ``lines`` at length 1. So q(d) = max(weights @ d)."""
    squares = lines**2
    norms2 = squares.sum(axis=1)
    drawn = norms2 > np.finfo(float).tiny
    return squares[drawn] / norms2[drawn, None]


def decay_bracket(weights: Floats, shares: Floats) -> tuple[float, float]:
    """The least and the greatest λ with which the worst start's error can fall like (1 − λ)ᵏ.

    With d = s/(2s − λ), the error falls at least that fast if every entry of ``weights @ d`` is
    at most 1, and at most that fast if every entry is at least 1. The entries rise with λ.
    """
    return _bisect(weights, shares, guaranteed=True), _bisect(weights, shares, guaranteed=False)


def _bisect(weights: Floats, shares: Floats, guaranteed: bool) -> float:
    low, high = float(shares[-1]), 2 * float(shares[-1])
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if middle == high:
            break
        means = weights @ (shares / (2 * shares - middle))
        failing = means > 1 if guaranteed else means < 1
        if failing.any() and not failing.all():
            weights = weights[failing]  # the others pass on the side that remains
        low, high = (low, middle) if failing.any() == guaranteed else (middle, high)
    return low if guaranteed else high
