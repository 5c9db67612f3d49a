"""A system on which a bound fails, and how it is shown."""

from dataclasses import dataclass, field

import numpy as np

from ...systems.checking import Floats


@dataclass(frozen=True, eq=False)
class Counterexample:
    """A `Counterexample` is a system on which `find_counterexample` has seen a bound fail.

    It prints as Python code that defines A, b and any parameters, with NumPy as ``np``.

    Attributes
    ----------
    A : ndarray, shape (m, n)
        The matrix of the system.
    b : ndarray, shape (m,)
        The right-hand side of the system.
    k : int
        The first iteration at which the bound fails by more than rounding could explain.
    exact : float
        The exact expected error at iteration ``k``.
    bound : float
        The value of the bound at iteration ``k``.
    ratio : float
        The ratio ``exact / bound``, or infinity if the bound is zero or negative.
    parameters : dict of str to float
        The value of each searched parameter at which the bound fails. It is empty if the search had
        no ``parameters``.
    """

    A: Floats
    b: Floats
    k: int
    exact: float
    bound: float
    parameters: dict[str, float] = field(default_factory=dict)
    _remark: str = field(default="", kw_only=True)

    @property
    def ratio(self) -> float:
        return self.exact / self.bound if self.bound > 0 else np.inf

    def __repr__(self) -> str:
        remark = self._remark and f"# {self._remark}\n"
        return f"# {self._sentence()}\n{remark}{self._code()}"

    def _repr_markdown_(self) -> str:
        text = f"{self._sentence()} {self._remark}".rstrip()
        return f"**Counterexample.** {text}\n\n```python\n{self._code()}\n```"

    def _sentence(self) -> str:
        digits = next((d for d in range(6, 17) if f"{self.ratio:.{d - 2}g}" != "1"), 17)
        return (
            f"At k = {self.k} the expected error is {self.exact:.{digits}g}, "
            f"but the bound is {self.bound:.{digits}g}."
        )

    def _code(self) -> str:
        rows = ", ".join(map(_literal, self.A))
        if len(rows) > 70:
            rows = rows.replace("], ", "],\n" + " " * len("A = np.array(["))
        lines = [f"A = np.array([{rows}], float)", f"b = np.array({_literal(self.b)}, float)"]
        return "\n".join(lines + [f"{name} = {value}" for name, value in self.parameters.items()])


def _literal(vector: Floats) -> str:
    return str([int(v) if v.is_integer() and abs(v) < 1e15 else v for v in vector.tolist()])
