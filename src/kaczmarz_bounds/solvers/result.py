"""This module defines what `solve` returns, and the statuses with which it can stop."""

from dataclasses import KW_ONLY, InitVar, dataclass
from typing import Literal

from .._util.arrays import Floats

Status = Literal["converged", "in-doubt", "norm-unconfirmed", "maxiter", "stalled"]


@dataclass(frozen=True, eq=False)
class SolveResult:
    """A `SolveResult` holds the answer of `solve`, and says why the method stopped.

    Attributes
    ----------
    x : ndarray, shape (n,)
        The method's answer, whether or not it has converged.
    converged : bool
        Whether ``x`` has passed a stopping test and, for ``"regs-cg"``, is also confirmed as the
        solution nearest to the start. From a zero start, that is the one of minimum norm.
    status : str
        The outcome, for a program to act on. ``converged`` is true for the first two.

        - ``"converged"``: ``x`` passes a test, and the solver has seen no cause for doubt.
        - ``"in-doubt"``: ``x`` passes a test, but may be wrong, since it depends on whether a tiny
          row, column or singular value is taken for rounding noise.
        - ``"norm-unconfirmed"``: ``"regs-cg"`` has a least-squares solution, which may not be the
          one of minimum norm. If the fit is in doubt too, as above, ``reason`` says so.
        - ``"maxiter"``: the iterations ran out before the method had accepted any solution.
        - ``"stalled"``: the method gave up before the iterations ran out.
    reason : str
        The outcome in words: which test ``x`` passed, or why the method stopped and what to try.
        The wording may change between releases.
    iterations : int
        The number of iterations taken. One iteration is a step for RK and RGS, a column step and a
        row step for REK and REGS, and two sweeps over A for ``"regs-cg"``.
    residual_norm : float
        The norm of the residual, ‖b − Ax‖. Beyond the range of float64 it is 0 or infinite.
    normal_residual_norm : float
        The norm of the residual of the normal equations, ‖Aᵀ(b − Ax)‖. Beyond the range of float64
        it is 0 or infinite.
    """

    x: Floats
    converged: bool
    reason: str
    iterations: int
    residual_norm: float
    normal_residual_norm: float
    # The status is not a field, so that `dataclasses.astuple` gives only the six values above.
    _: KW_ONLY
    _status: InitVar[Status | None] = None

    def __post_init__(self, _status: Status | None) -> None:
        # `dataclasses.replace` keeps the old status even if it changes `converged`. A status that
        # contradicts `converged` is dropped, and the property then derives one.
        agrees = self.converged == (_status in ("converged", "in-doubt"))
        object.__setattr__(self, "_status", _status if agrees else None)

    @property
    def status(self) -> Status:
        return vars(self).get("_status") or ("converged" if self.converged else "stalled")
