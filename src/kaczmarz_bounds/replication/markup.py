"""These functions format text, numbers and tables as Markdown."""

import re
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from ..theory.bound_check import RTOL

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def escape(text: object) -> str:
    """Return any text as literal Markdown on one line. Entities are inert in every dialect."""
    one_line = " ".join(str(text).split())
    return re.sub(r"[\\`*_{}\[\]<>#!|$&~^@\"]", lambda match: f"&#{ord(match[0])};", one_line)


def number(value: float, digits: int = 3) -> str:
    """Format with ``digits`` significant digits, or with as many as show that a value is not 1."""
    while f"{value:.{digits}g}" == "1" and abs(value - 1) > RTOL:
        digits += 1
    text = f"{value:.{digits}g}"
    if "e" not in text:
        return text
    mantissa, exponent = text.split("e")
    if 0 < int(exponent) < 7:
        return f"{float(text):,.0f}"
    return f"{mantissa}×{power_of_ten(int(exponent))}"


def rounded_down(value: float, digits: int = 3) -> str:
    """Format a lower limit, which rounding to nearest could make false."""
    return _rounded(value, digits, ROUND_FLOOR)


def rounded_up(value: float, digits: int = 3) -> str:
    """Format an upper limit, which rounding to nearest could make false."""
    return _rounded(value, digits, ROUND_CEILING)


def _rounded(value: float, digits: int, direction: str) -> str:
    # The shortest decimal form is rounded, since the binary value of 0.1 is slightly above 0.1.
    return number(float(Context(digits, direction).create_decimal(str(value))), digits)


def interval(values: Iterable[float], digits: int = 3) -> str:
    """Describe a range that contains all of the values, or the value if there is only one."""
    ordered = sorted(values)
    if len(ordered) == 1:
        return f"about {number(ordered[0], digits)}"
    return f"between {rounded_down(ordered[0], digits)} and {rounded_up(ordered[-1], digits)}"


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def counted(count: int, noun: str) -> str:
    """Return a number with its noun, such as "1 trial" or "2,000 trials"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object]) -> str:
    """Join the items as in "a, b and c"."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
