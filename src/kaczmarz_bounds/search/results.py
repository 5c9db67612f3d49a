"""These classes hold what a search returns: a counterexample, and a summary of its coverage."""

from dataclasses import KW_ONLY, InitVar, dataclass, field

import numpy as np

from .._util.arrays import Floats

# A matrix whose rows take more characters than this is printed with one row on each line.
_LONGEST_LINE = 70


@dataclass(frozen=True, eq=False)
class CloseCall:
    """A `CloseCall` is the system on which a search saw the error come nearest to the bound.

    It is the ``closest`` of a `SearchSummary`. It prints as Python code that defines A, b and any
    arrays and parameters, with NumPy as ``np``.

    Attributes
    ----------
    A : ndarray, shape (m, n)
        The matrix of the system.
    b : ndarray, shape (m,)
        The right-hand side of the system.
    k : int
        The iteration at which the ratio of the error to the bound is largest, among those at which
        the error has moved from its start, as `SearchSummary` explains.
    exact : float
        The exact expected error at iteration ``k``.
    bound : float
        The value of the bound at iteration ``k``.
    ratio : float
        The ratio ``exact / bound``. It is 1, up to rounding, where the bound is attained.
    parameters : dict of str to float
        The value of each searched parameter. It is empty if the search had no ``parameters``.
    arrays : dict of str to ndarray
        The value of each searched array. It is empty if the search had no ``arrays``.
    """

    A: Floats
    b: Floats
    k: int
    exact: float
    bound: float
    parameters: dict[str, float] = field(default_factory=dict)
    arrays: dict[str, Floats] = field(default_factory=dict)
    _remark: str = field(default="", kw_only=True)

    @property
    def ratio(self) -> float:
        return self.exact / self.bound if self.bound > 0 else np.inf

    def __repr__(self) -> str:
        remark = self._remark and f"# {self._remark}\n"
        return f"# {self._sentence()}\n{remark}{self._code()}"

    def _sentence(self) -> str:
        ratio = f"{self.ratio:.6g}"
        relation = "attains" if ratio == "1" else f"is {ratio} times"
        return f"At k = {self.k} the expected error {relation} the bound."

    def _code(self) -> str:
        arrays = {"A": self.A, "b": self.b} | self.arrays
        lines = [_assignment(name, array) for name, array in arrays.items()]
        return "\n".join(lines + [f"{name} = {value}" for name, value in self.parameters.items()])


@dataclass(frozen=True, eq=False, repr=False)
class Counterexample(CloseCall):
    """A `Counterexample` is a system on which `find_counterexample` has seen a bound fail.

    It prints as Python code that defines A, b and any arrays and parameters, with NumPy as ``np``.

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
    arrays : dict of str to ndarray
        The value of each searched array at which the bound fails. It is empty if the search had no
        ``arrays``.
    """

    def _repr_markdown_(self) -> str:
        text = f"{self._sentence()} {self._remark}".rstrip()
        return f"**Counterexample.** {text}\n\n```python\n{self._code()}\n```"

    def _sentence(self) -> str:
        digits = next((d for d in range(6, 17) if f"{self.ratio:.{d - 2}g}" != "1"), 17)
        return (
            f"At k = {self.k} the expected error is {self.exact:.{digits}g}, "
            f"but the bound is {self.bound:.{digits}g}."
        )


@dataclass(frozen=True)
class SearchSummary:
    """A `SearchSummary` says how much `find_counterexample` judged, and how sharp the bound was.

    The search passes it to the function given as ``report``. It prints as plain sentences.

    Attributes
    ----------
    systems : int
        The number of systems that met the hypotheses and on which the bound was judged, including
        those tried while a violation was simplified.
    median_k : int
        The median, over those systems, of the last iteration that was judged. A system's curve ends
        where the work allowed for it runs out, or where only rounding is left of the error.
    greatest_k : int
        The greatest iteration that was judged on any system.
    unconfirmed : int
        The number of judged systems on which the bound seemed to fail, but rounding or a tie could
        explain that.
    skipped : int
        The number of further systems that were skipped because the method was undefined on them,
        they were past a size limit, or one of your functions raised `ZeroDivisionError`.
    skip_reason : str
        Why the last of those was skipped. It is empty if none was.
    closest : CloseCall or None
        The closest call past k = 0, with its ``ratio`` of the error to the bound, its ``k``, and
        its system ``A`` and ``b``. Any bound that starts at the error is nearly attained where
        nothing moves. So, with errors eₖ and bounds Bₖ, only those k count at which |eₖ − e₀|
        exceeds e₀/10 or 10|Bₖ − eₖ|. If no system has such a k, every k counts, and the printed
        result says so. A bound whose rate is far too slow still has a ratio near 0.9. If the bound
        failed, this is the `Counterexample`. It is None if the error and the bound were never both
        positive and finite past k = 0.
    """

    systems: int
    median_k: int
    greatest_k: int
    unconfirmed: int
    skipped: int
    skip_reason: str
    # The closest call is not a field, so that `dataclasses.asdict` gives only the plain values
    # above.
    _: KW_ONLY
    _closest: InitVar[CloseCall | None] = None

    def __post_init__(self, _closest: CloseCall | None) -> None:
        object.__setattr__(self, "_closest", _closest)

    @property
    def closest(self) -> CloseCall | None:
        return vars(self).get("_closest")

    def __str__(self) -> str:
        text = (
            f"Judged {self.systems:,} systems: half of them to k = {self.median_k:,} or further, "
            f"and the longest to k = {self.greatest_k:,}."
        )
        if self.unconfirmed:
            text += (
                f" On {self.unconfirmed:,} the bound seemed to fail, but rounding or a tie could "
                "explain that."
            )
        if self.skipped:
            text += f" Skipped {self.skipped:,}, the last because {self.skip_reason}."
        if self.closest and not isinstance(self.closest, Counterexample):
            text += f" The closest call was:\n{self.closest}"
        return text


def _assignment(name: str, array: Floats) -> str:
    if array.ndim == 1:
        return f"{name} = np.array({_literal(array)}, float)"
    opening, rows = f"{name} = np.array([", ", ".join(map(_literal, array))
    if len(rows) > _LONGEST_LINE and array.shape[1] > 1:
        rows = rows.replace("], ", "],\n" + " " * len(opening))
    return f"{opening}{rows}], float)"


def _literal(vector: Floats) -> str:
    return str([int(v) if v.is_integer() and abs(v) < 1e15 else v for v in vector.tolist()])
