"""How a method picks its rows or columns, and how far it steps."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from .methods import Method, as_momentum

GREEDY_SAMPLINGS = ("greedy", "greedy-random")
SAMPLINGS = ("norm", "uniform", "cyclic", "shuffle", *GREEDY_SAMPLINGS)


@dataclass(frozen=True)
class StepRule:
    sampling: str = "norm"
    relaxation: float = 1.0
    momentum: float | str | None = None  # τ or "auto"

    @property
    def is_greedy(self) -> bool:
        return self.sampling in GREEDY_SAMPLINGS

    def is_slowed_by(self, lines: str, method: Method) -> bool:
        """Whether "rows" or "columns" of uneven norms slow the method down.

        A step does not depend on its own line's norm, and only the paper's rule starves a small
        line of steps. But a row step depends on the columns' norms, and a column step on the rows'.
        """
        crossing = method.draws_columns if lines == "rows" else method.draws_rows
        return crossing or self.sampling == "norm"


PAPERS_RULE = StepRule()


def as_step_rule(
    method: Method, sampling: Any, relaxation: Any, momentum: Any, *, allow_auto: bool = False
) -> StepRule:
    if momentum is not None:
        tau = as_momentum(momentum, method, allow_auto=allow_auto)
        refuse_step_rule(sampling, relaxation, "with momentum, which has its own draws and steps")
        return StepRule("uniform", momentum=tau or "auto")
    if sampling is None:
        sampling = "norm"
    if not isinstance(sampling, str) or sampling not in SAMPLINGS:
        raise ValueError(f"unknown sampling {sampling!r}; choose one of {', '.join(SAMPLINGS)}")
    if sampling in GREEDY_SAMPLINGS and method.draws_rows and method.draws_columns:
        raise ValueError(
            f"the sampling {sampling} is for rk and rgs. For {method.name}, choose one of "
            f"{', '.join(name for name in SAMPLINGS if name not in GREEDY_SAMPLINGS)}"
        )
    return StepRule(sampling, _as_relaxation(relaxation))


def refuse_step_rule(sampling: Any, relaxation: Any, context: str) -> None:
    """Where only the defaults make sense."""
    if sampling is not None:
        raise ValueError(f"sampling cannot be chosen {context}")
    if _as_relaxation(relaxation) != 1:
        raise ValueError(f"relaxation cannot be chosen {context}")


def _as_relaxation(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 2:
        raise ValueError(f"relaxation must be a number above 0 and below 2, not {value!r}")
    return float(value)
