"""The system with A = I₂ and b = (1, 1) refutes the printed bounds in rational arithmetic."""

from fractions import Fraction

from ..theory.enumeration import enumerate_error

_A, _B = ((1, 0), (0, 1)), (1, 1)


def counterexample(iterations: int = 5) -> dict[str, list[Fraction]]:
    """Return both methods' expected errors, and the printed and corrected bounds, from k = 0."""
    # For the identity, x* = b, σ_r = 1 and F = ‖A‖_F² = n, so ‖x*‖² = ‖Ax*‖²/σ_r² = ‖b‖².
    F, start = len(_B), sum(value**2 for value in _B)
    powers = [(1 - Fraction(1, F)) ** k for k in range(iterations + 1)]
    return {
        "rek-s": enumerate_error(_A, _B, _B, "rek-s", iterations),
        "regs-e": enumerate_error(_A, _B, _B, "regs-e", iterations),
        "preprint": [power * start + power * (1 - power) * start for power in powers],
        "corrected": [power * start + k * power * start / F for k, power in enumerate(powers)],
    }
