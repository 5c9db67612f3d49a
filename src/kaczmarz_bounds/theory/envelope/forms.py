"""Advance a recurrence x ← (1 − loss)·x + source through many rounds at once.

Values are divided by μʲ in round j of a window, where μ is close to their final rate. With a source
that is linear in j, x is a line plus one exponential. So it is convex or concave, its end is known
exactly, and it lies between its chord and a parallel line.

A line is an array whose first axis holds its values at j = 0 and at j = span.

The backward recursion for a quadratic form Σ (De² + 2Cey + Gy²) above the expected error.

The report has the rules, with H for G. A round here is the column rule and then the row rule, and
H stands for G/s:

    D ← (1 − 2s)D + sq                      q ≥ q_R(D)
    C ← (1 − s)²C + s(q − D)
    H ← (1 − 2s)H + sp + q − 2(1 − s)C      p ≥ q_C(H)

The form stays valid if q, p, D or H is raised. C may not be changed, so it is kept as an interval.
A lower bound on the error is minus an upper bound on minus the error. So the same code runs both
sides, along an axis that holds the upper side first.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Integers


class Enclosure(NamedTuple):
    """Lines below and above x in rounds 0 to span, and limits for x in the round after."""

    low: Floats
    high: Floats
    end: Floats  # x in round span
    next_low: Floats
    next_high: Floats


@dataclass(frozen=True)
class Window:
    """The sums that rounds 0 to ``span`` need, with g = 1 − min(loss, 1). Loss is not negative."""

    loss: Floats
    mu: Floats
    rounding: float
    span: int
    power: Floats  # g^span
    constant_sum: Floats  # x at the end, from x = 0 and the source 1
    ramp_sum: Floats  # the same for the source j
    chord_gap: Floats  # the greatest distance from the chord, for a first second difference of 1

    @classmethod
    def single(cls, loss: Floats, decay: Floats, rounding: float) -> "Window":
        """One round, which is the plain recurrence. μ is 1 − ``decay``."""
        mu, zero = 1 - decay, np.zeros(np.broadcast_shapes(loss.shape, decay.shape))
        return cls(np.maximum(loss - decay, 0) / mu, mu, rounding, 0, zero + 1, zero, zero, zero)

    def doubled(self) -> "Window":
        """Doubling adds only positive terms, where the closed forms would cancel."""
        span = 2 * self.span or 1
        with np.errstate(divide="ignore"):
            power = np.exp(span * np.log1p(-np.minimum(self.loss, 1)))
        if span == 1:
            return replace(self, span=1, power=power, constant_sum=self.constant_sum + 1)
        return replace(
            self,
            span=span,
            power=power,
            constant_sum=self.constant_sum * (1 + self.power),
            ramp_sum=self.ramp_sum * (1 + self.power) + self.span * self.constant_sum,
            chord_gap=np.minimum(self.constant_sum**2, span**2 / 8),
        )

    def response(self) -> Floats:
        """The most that x gains from a source that rises to 1."""
        return self.constant_sum / (np.maximum(self.loss, 1) * self.mu)

    def follow(self, x: Floats, source: Floats, source_size: Floats) -> Enclosure:
        """``source`` is a line, and ``source_size`` the size of the terms that were summed for it.

        Where loss > 1, x would oscillate. This then follows a smooth sequence that obeys the
        recurrence with ≥ in place of =, so the caller must be free to raise x.
        """
        source = source / self.mu
        loss, driving = self.loss, source
        if self.span and loss[:, 0].max() > 1:  # only the first share can pass 1/2
            steep, loss = np.maximum(loss, 1), np.minimum(loss, 1)
            slope = (source[1] - source[0]) / (self.span * steep)
            x = np.where(steep > 1, np.maximum(x, (source[0] - slope) / steep), x)
            driving = (source + slope * (steep - 1)) / steep
        slope = (driving[1] - driving[0]) / max(self.span, 1)
        end = self.power * x + self.constant_sum * driving[0] + self.ramp_sum * slope
        deviation = (slope - loss * (driving[0] - loss * x)) * self.chord_gap
        following = end - self.loss * end + source[1]

        size = source_size / self.mu
        error = self.rounding * (np.abs(x) + self.constant_sum * size)
        next_error = error + self.rounding * size
        chord = np.array([x, end])
        return Enclosure(
            chord - (np.maximum(deviation, 0) + error),
            chord - (np.minimum(deviation, 0) - error),
            end,
            following - next_error,
            following + next_error,
        )


_SIDES = np.array([[1.0], [-1.0]])
_RAMP = np.array([0.0, 1.0]).reshape(2, 1, 1)  # the line from 0 to 1
_WINDOWS_BEFORE = 16  # a window is at most the rounds before it divided by this
_MAX_FEEDBACK = 0.6  # of a rise in q on q(D), within a window


class Interval(NamedTuple):
    low: Floats
    high: Floats


class Forms(NamedTuple):
    """Lines around the coefficients from round ``first`` to ``last``, of shape (2, 2, r).

    In round k they are to be multiplied by 2^exponent·(1 − decay)ᵏ.
    """

    first: int
    last: int
    exponent: Integers
    coefficients: dict[str, Interval]  # those of D, C, H and p that the method has


class _Mixing:
    """Chooses the line for q, or for p, in each window."""

    def __init__(self, weights: Floats, shares: Floats) -> None:
        self.weights, self.shares = weights, shares
        self.leading = weights[[0, 0]]  # for each side, the weights that last gave the maximum

    def follow(
        self, window: Window, x: Floats, source: Floats | float, size: Floats | float
    ) -> tuple[Floats, Enclosure]:
        """A line q above q(x) over the window, and the enclosure of x with ``source`` + sq."""

        def enclose(q: Floats) -> Enclosure:
            return window.follow(x, source + self.shares * q, size + self.shares * abs(q).max(0))

        if not window.span:
            q = self._maximum(np.array([x, x]))
            return q, enclose(q)
        # Guess the line that is right at both ends if the same row or column stays in the lead.
        level = self._led(x)
        gain = self._led(window.follow(0 * x, self.shares * _RAMP, 0 * x).end)
        guess = level + _RAMP * (self._led(enclose(level + 0 * _RAMP).end) - level) / (1 - gain)
        # q(x) is convex, so it is enough to check the ends of a line above x. Raising the guess
        # raises x too, but by less.
        shortfall = np.maximum(self._maximum(enclose(guess).high) - guess, 0)
        q = guess + np.maximum.accumulate(shortfall) / (1 - _feedback(window, self.shares))
        return q, enclose(q)

    def _maximum(self, line: Floats) -> Floats:
        means = line.reshape(4, -1) @ self.weights.T
        self.leading = self.weights[means[2:].argmax(axis=1)]
        return means.max(axis=1).reshape(2, 2, 1)

    def _led(self, x: Floats) -> Floats:
        return np.vecdot(self.leading, x)[:, None]


def unroll(
    shares: Floats, rows: Floats | None, columns: Floats | None, decay: Floats, rounding: float
) -> Iterator[Forms]:
    """The forms for k = 0, 1, …, a window at a time.

    ``rows`` and ``columns`` are the mixing weights of A, where the method draws them. ``decay``
    has each side's λ, below 1 and at most 1 − (1 − s_r)². Any such λ is valid.
    """
    s, zero = shares, np.zeros((2, len(shares)))
    by_rows, by_columns = (None if w is None else _Mixing(w, s) for w in (rows, columns))
    D, H = (zero + _SIDES, zero) if by_rows else (zero, _SIDES / s)
    C = Interval(zero, zero)
    window = Window.single(2 * s, decay[:, None], rounding)
    cross_window = Window.single(s * (2 - s), decay[:, None], rounding)
    longer, first, exponent = window.doubled(), 0, np.zeros(2, np.int64)
    while True:
        coefficients, source, size = {}, np.zeros((2, *zero.shape)), zero
        if by_rows:
            q, enclosure = by_rows.follow(window, D, 0, 0)
            coefficients["D"], D = Interval(enclosure.low, enclosure.high), enclosure.next_high
        if by_rows and by_columns:
            size = s * (abs(q) + abs(enclosure.high)).max(0)
            least = cross_window.follow(C.low, s * (q - enclosure.high), size)
            most = cross_window.follow(C.high, s * (q - enclosure.low), size)
            coefficients["C"] = Interval(least.low, most.high)
            C = Interval(least.next_low, most.next_high)
            source, size = q - 2 * (1 - s) * least.low, (abs(q) + 2 * abs(least.low)).max(0)
        if by_columns:
            p, enclosure = by_columns.follow(window, H, source, size)
            coefficients["H"], H = Interval(enclosure.low, enclosure.high), enclosure.next_high
            coefficients["p"] = Interval(p + zero, p + zero)
        yield Forms(first, first + window.span, exponent, coefficients)

        # Keep the numbers near 1, so that nothing underflows.
        shift = np.frexp(np.maximum(abs(D), abs(s * H)).max(axis=1))[1]
        D, H, low, high = (np.ldexp(x, -shift[:, None]) for x in (D, H, *C))
        C, exponent, first = Interval(low, high), exponent + shift, first + window.span + 1
        if (longer.span + 1) * _WINDOWS_BEFORE <= first and (
            _feedback(longer, s).max() <= _MAX_FEEDBACK
        ):
            window, longer, cross_window = longer, longer.doubled(), cross_window.doubled()


def _feedback(window: Window, shares: Floats) -> Floats:
    return (shares * window.response()).max(axis=1, keepdims=True)
