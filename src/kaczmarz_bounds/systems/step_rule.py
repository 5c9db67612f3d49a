"""A step rule says how a method picks its rows or columns, and how far it steps."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

from .methods import Method, as_momentum


class Sampling(NamedTuple):
    """These traits of a sampling rule decide which methods take it, and how a failure is judged.

    ``ignores_norms`` affects the advice in a result's reason, and when a slow solve gives up. It is
    false for any rule that favours large norms, whatever the power.
    """

    ignores_norms: bool  # It picks a small row or column as readily as a large one.
    is_greedy: bool  # It looks at the residual, which only RK and RGS allow.


# A rule that is declared here must be implemented in solvers/randomized/sampling.py.
_SAMPLINGS = {
    "norm": Sampling(ignores_norms=False, is_greedy=False),
    "uniform": Sampling(ignores_norms=True, is_greedy=False),
    "cyclic": Sampling(ignores_norms=True, is_greedy=False),
    "shuffle": Sampling(ignores_norms=True, is_greedy=False),
    "greedy": Sampling(ignores_norms=True, is_greedy=True),
    "greedy-random": Sampling(ignores_norms=True, is_greedy=True),
}

SAMPLINGS = tuple(_SAMPLINGS)


@dataclass(frozen=True)
class StepRule:
    """A step rule holds the checked options of a run. Its defaults are the paper's rule."""

    sampling: str = "norm"
    relaxation: float = 1.0
    momentum: float | str | None = None  # This is τ, "auto", or None for no momentum.

    @property
    def is_greedy(self) -> bool:
        return _SAMPLINGS[self.sampling].is_greedy

    @property
    def ignores_norms(self) -> bool:
        return _SAMPLINGS[self.sampling].ignores_norms

    def is_slowed_by(self, kind: str, method: Method) -> bool:
        """Return whether uneven norms slow the method down, where ``kind`` is "rows" or "columns".

        A row step does not depend on the norm of its row, so a small row matters only if the rule
        seldom picks it. But a column step always depends on the rows' norms. The same holds with
        rows and columns exchanged.
        """
        steps_across = method.draws_columns if kind == "rows" else method.draws_rows
        return steps_across or not self.ignores_norms


PAPERS_RULE = StepRule()


def as_step_rule(
    method: Method, sampling: Any, relaxation: Any, momentum: Any, *, allow_auto: bool = False
) -> StepRule:
    """Check the user's options for this method, and return them as a rule."""
    if momentum is not None:
        tau = as_momentum(momentum, method, allow_auto=allow_auto)
        refuse_step_rule(sampling, relaxation, "with momentum, which has its own draws and steps")
        return StepRule("uniform", momentum=tau or "auto")
    if sampling is None:
        sampling = "norm"
    if not isinstance(sampling, str) or sampling not in _SAMPLINGS:
        raise ValueError(f"unknown sampling {sampling!r}; choose one of {', '.join(SAMPLINGS)}")
    if _SAMPLINGS[sampling].is_greedy and method.draws_rows and method.draws_columns:
        raise ValueError(
            f"the sampling {sampling} is for rk and rgs. For {method.name}, choose one of "
            f"{', '.join(name for name in SAMPLINGS if not _SAMPLINGS[name].is_greedy)}"
        )
    return StepRule(sampling, _as_relaxation(relaxation))


def refuse_step_rule(sampling: Any, relaxation: Any, context: str) -> None:
    """Raise ValueError unless both options have their defaults. ``context`` ends the message."""
    if sampling is not None:
        raise ValueError(f"sampling cannot be chosen {context}")
    if _as_relaxation(relaxation) != 1:
        raise ValueError(f"relaxation cannot be chosen {context}")


def _as_relaxation(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 2:
        raise ValueError(f"relaxation must be a number above 0 and below 2, not {value!r}")
    return float(value)
