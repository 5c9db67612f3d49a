"""This module names the paper's six methods, and says which indices and options each uses."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal


@dataclass(frozen=True)
class Method:
    """A method is known by its name, its family, and whether it steps on rows, columns or both."""

    name: str
    draws_rows: bool
    draws_columns: bool
    family: Literal["rk", "rgs", "rek", "regs"]

    @property
    def label(self) -> str:
        return self.name.upper()

    @property
    def takes_momentum(self) -> bool:
        return self.name in ("rk", "rgs", "rek-s")


_METHODS = {
    method.name: method
    for method in (
        Method("rk", draws_rows=True, draws_columns=False, family="rk"),
        Method("rgs", draws_rows=False, draws_columns=True, family="rgs"),
        Method("rek-zf", draws_rows=True, draws_columns=True, family="rek"),
        Method("rek-s", draws_rows=True, draws_columns=True, family="rek"),
        Method("regs-mnr", draws_rows=True, draws_columns=True, family="regs"),
        Method("regs-e", draws_rows=True, draws_columns=True, family="regs"),
    )
}

METHODS = tuple(_METHODS)

# This method is not one of the paper's. It draws no indices, so only `solve` takes it.
REGS_CG = "regs-cg"
SOLVE_METHODS = (*METHODS, REGS_CG)


def find_method(name: object) -> Method:
    """Return the paper's method of this name, or raise a ValueError that lists the choices."""
    if callable(name) or hasattr(name, "step"):
        raise ValueError(
            "only expected_error, check_bound, run_trials and find_counterexample take a method of "
            f"your own; choose one of {', '.join(METHODS)}"
        )
    choices = f"choose one of {', '.join(METHODS)}"
    if not isinstance(name, str) or name not in SOLVE_METHODS:
        raise ValueError(f"unknown method {name!r}; {choices}, or for `solve` also {REGS_CG}")
    if name == REGS_CG:
        raise ValueError(
            f"{REGS_CG} is for `solve` alone: it draws no indices, so it has no trials, expected "
            f"error or bounds. Here, {choices}"
        )
    return _METHODS[name]


def as_momentum(value: Any, method: Method, *, allow_auto: bool = False) -> float | None:
    """Check a momentum for this method, and return τ, or None for an allowed ``"auto"``."""
    if not method.takes_momentum:
        raise ValueError(
            f"{method.name} does not take momentum; use rek-s, which finds the same solution"
        )
    if allow_auto and isinstance(value, str) and value == "auto":
        return None
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        auto = 'or "auto"' if allow_auto else '(only `solve` takes "auto")'
        raise ValueError(f"momentum must be a number above 0 and below 1 {auto}, not {value!r}")
    return float(value)
