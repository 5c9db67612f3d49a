"""`unroll` runs the recursion of the supplement's Theorem S1, through many rounds at once.

The recursion gives the coefficients of a quadratic form in the start's errors, which bounds the
expected error. The vector s holds the shares σ²/‖A‖_F². For a vector d, q_R(d) is the largest
Σₗ uₗ²dₗ over the rows u of A, each in the singular basis and of length 1, and q_C is the same for
the columns. Here a round is the column rule and then the row rule, and H stands for the
supplement's H/s:

    D ← (1 − 2s)D + sq                      q ≥ q_R(D)
    C ← (1 − s)²C + s(q − D)
    H ← (1 − 2s)H + sp + q − 2(1 − s)C      p ≥ q_C(H)

The form stays valid if q, p, D or H is raised. C may not be changed, so it is kept as an interval.
A lower bound on the error is minus an upper bound on minus the error. So the same code computes
both bounds, along an axis that holds the upper one first.

Each of the three rules has the shape x ← (1 − loss)·x + source, and a `Window` advances such a rule
by many rounds. Values are divided by μʲ in round j of a window, where μ is close to their final
rate. With a source that is linear in j, x is a linear function plus one exponential. So it is
convex or concave, its end is known exactly, and it lies between its chord and a parallel line.

A line always means a linear function of j here. It is stored as an array whose first axis holds its
values at j = 0 and at j = span.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Integers

_SIGNS = np.array([[1.0], [-1.0]])  # These select the upper bound, and minus the lower bound.
_RAMP = np.array([0.0, 1.0]).reshape(2, 1, 1)  # This is the line from 0 to 1.
# A window has at most 1/16 as many rounds as came before it. Longer windows are faster, but widen
# the bounds. A test holds that widening under 1%.
_WINDOWS_BEFORE = 16
# Raising q by 1 may raise q(D) by at most this much within a window. It must be below 1, since the
# correction to q is divided by 1 − feedback. A smaller value keeps the windows shorter.
_MAX_FEEDBACK = 0.6


class Interval(NamedTuple):
    """An `Interval` encloses a coefficient, entry by entry."""

    low: Floats
    high: Floats


class Forms(NamedTuple):
    """`Forms` holds lines below and above the coefficients, from round ``first`` to ``last``.

    Their axes are the end of the window, the bound, and the singular direction. In round k they
    are to be multiplied by 2^exponent·(1 − decay)ᵏ.
    """

    first: int
    last: int
    exponent: Integers
    coefficients: dict[str, Interval]  # The keys are those of D, C, H and p that the method has.


def unroll(
    shares: Floats, rows: Floats | None, columns: Floats | None, decay: Floats, rounding: float
) -> Iterator[Forms]:
    """Yield the forms for k = 0, 1, …, a window at a time.

    ``rows`` and ``columns`` are the mixing weights of A, where the method draws them. ``decay``
    has each bound's λ, below 1 and at most 1 − (1 − s_r)². Any such λ is valid.
    """
    s, zero = shares, np.zeros((2, len(shares)))
    by_rows, by_columns = (None if w is None else _Mixing(w, s) for w in (rows, columns))
    D, H = (zero + _SIGNS, zero) if by_rows else (zero, _SIGNS / s)
    C = Interval(zero, zero)
    window = Window.single(2 * s, decay[:, None], rounding)
    cross_window = Window.single(s * (2 - s), decay[:, None], rounding)
    longer, first, exponent = window.doubled(), 0, np.zeros(2, np.int64)
    while True:
        coefficients, source, size = {}, np.zeros((2, *zero.shape)), zero
        if by_rows:
            q, enclosure = by_rows.advance(window, D, 0, 0)
            coefficients["D"], D = Interval(enclosure.low, enclosure.high), enclosure.next_high
        if by_rows and by_columns:
            size = s * (abs(q) + abs(enclosure.high)).max(0)
            least = cross_window.advance(C.low, s * (q - enclosure.high), size)
            most = cross_window.advance(C.high, s * (q - enclosure.low), size)
            coefficients["C"] = Interval(least.low, most.high)
            C = Interval(least.next_low, most.next_high)
            source, size = q - 2 * (1 - s) * least.low, (abs(q) + 2 * abs(least.low)).max(0)
        if by_columns:
            p, enclosure = by_columns.advance(window, H, source, size)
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


class Enclosure(NamedTuple):
    """An `Enclosure` has lines below and above x in a window, and limits for x just after it."""

    low: Floats
    high: Floats
    end: Floats  # This is x in the window's last round.
    next_low: Floats
    next_high: Floats


@dataclass(frozen=True)
class Window:
    """A `Window` advances x ← (1 − loss)·x + source through the rounds 0 to ``span``.

    It holds the sums of powers of g = 1 − min(loss, 1) that this needs. The loss is not negative.
    """

    loss: Floats
    mu: Floats
    rounding: float
    span: int
    power: Floats  # This is g to the power ``span``.
    constant_sum: Floats  # This is the last x, if x starts at 0 and the source is always 1.
    ramp_sum: Floats  # This is the last x, if x starts at 0 and the source is j in round j.
    chord_gap: Floats  # x stays this close to its chord, if its second difference starts at 1.

    @classmethod
    def single(cls, loss: Floats, decay: Floats, rounding: float) -> "Window":
        """Return a window of one round, which is the plain recurrence, with μ = 1 − ``decay``."""
        mu, zero = 1 - decay, np.zeros(np.broadcast_shapes(loss.shape, decay.shape))
        return cls(np.maximum(loss - decay, 0) / mu, mu, rounding, 0, zero + 1, zero, zero, zero)

    def doubled(self) -> "Window":
        """Double the span. That adds only positive terms, where the closed forms would cancel."""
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
        """Return the most that x gains from a source that rises to 1."""
        return self.constant_sum / (np.maximum(self.loss, 1) * self.mu)

    def advance(self, x: Floats, source: Floats, source_size: Floats) -> Enclosure:
        """Enclose the sequence that starts from x.

        ``source`` is a line, and ``source_size`` is the size of the terms that were summed for it.

        Where loss > 1, x would oscillate. This then encloses a smooth sequence that obeys the
        recurrence with ≥ in place of =, so the caller must be free to raise x.
        """
        source = source / self.mu
        loss, driving = self.loss, source
        if self.span and loss[:, 0].max() > 1:  # As Σs = 1, only the loss 2s₁ can pass 1.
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


class _Mixing:
    """This class chooses the line for q, or for p, in each window."""

    def __init__(self, weights: Floats, shares: Floats) -> None:
        self.weights, self.shares = weights, shares
        self.leading = weights[[0, 0]]  # For each bound, these weights last gave the maximum.

    def advance(
        self, window: Window, x: Floats, source: Floats | float, size: Floats | float
    ) -> tuple[Floats, Enclosure]:
        """Return a line q above q(x) in the window, and the enclosure of x for ``source`` + sq."""

        def enclose(q: Floats) -> Enclosure:
            return window.advance(x, source + self.shares * q, size + self.shares * abs(q).max(0))

        if not window.span:
            q = self._maximum(np.array([x, x]))
            return q, enclose(q)
        # Guess the line that is right at both ends if the same row or column stays in the lead.
        level = self._leading_mean(x)
        gain = self._leading_mean(window.advance(0 * x, self.shares * _RAMP, 0 * x).end)
        guess = level + _RAMP * (self._leading_mean(enclose(level + 0 * _RAMP).end) - level) / (
            1 - gain
        )
        # q(x) is convex, so it is enough to check the ends of a line above x. Raising the guess
        # raises x too, but by less.
        deficit = np.maximum(self._maximum(enclose(guess).high) - guess, 0)
        q = guess + np.maximum.accumulate(deficit) / (1 - _feedback(window, self.shares))
        return q, enclose(q)

    def _maximum(self, line: Floats) -> Floats:
        means = line.reshape(4, -1) @ self.weights.T
        self.leading = self.weights[means[2:].argmax(axis=1)]
        return means.max(axis=1).reshape(2, 2, 1)

    def _leading_mean(self, x: Floats) -> Floats:
        return np.vecdot(self.leading, x)[:, None]


def _feedback(window: Window, shares: Floats) -> Floats:
    """Return the most by which q(x) rises within the window when q is raised by 1."""
    return (shares * window.response()).max(axis=1, keepdims=True)
