"""The six methods: their names, and which indices and vectors each uses."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Method:
    name: str
    draws_rows: bool
    draws_columns: bool
    family: Literal["rk", "rgs", "rek", "regs"]

    @property
    def label(self) -> str:
        return self.name.upper()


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


def find_method(name: object) -> Method:
    if not isinstance(name, str) or name not in _METHODS:
        raise ValueError(f"unknown method {name!r}; choose one of {', '.join(METHODS)}")
    return _METHODS[name]
