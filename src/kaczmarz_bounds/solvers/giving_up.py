"""When a solve is hopeless, and what to tell the user of one that failed or is in doubt."""

import numpy as np

from ..systems.methods import Method
from .momentum_kernels import MOMENTUM_KERNELS
from .scaling import Scaling

CAVEAT = "If they are more than rounding noise, x may be wrong"
_ROW_REMEDY = (
    "Divide each equation by the norm of its row. That keeps the solutions of a consistent "
    "system, but reweights a least-squares problem"
)
_COLUMN_REMEDY = (
    "Divide each column by its norm, solve, and divide x by the same norms. That keeps the "
    "solution if it is unique. Centre a column with a large offset, such as timestamps, first"
)


class Patience:
    """It ends when a run has stalled, and x depends on lines too small to act before the cap."""

    def __init__(self, method: Method, accelerated: bool, scaling: Scaling, cap: int) -> None:
        self._scaling, self._cap = scaling, cap
        # Lines that x depends on bound σ_r²/‖A‖_F² by their share of ‖A‖_F². That is the plain
        # rate of convergence, and momentum gains at most its square root.
        self._hopeless_share = 0.1 / max(cap, 1) ** (2 if accelerated else 1)
        # With momentum the draws are uniform, so a step is indifferent to its own line's norm.
        self._minds_rows = method.draws_columns or not accelerated
        self._minds_columns = method.draws_rows or not accelerated
        self._best, self._best_at = np.inf, 0

    def has_ended(self, done: int, shortfall: float) -> bool:
        if shortfall < self._best / 2:
            self._best, self._best_at = shortfall, done
        if not max(self._cap / 100, 4 * self._best_at) <= done < self._cap:
            return False
        sides = (
            self._minds_rows and self._scaling.rows,
            self._minds_columns and self._scaling.columns,
        )
        return any(side.needs_share_below(self._hopeless_share) for side in sides if side)


def caveat(lines: str) -> str:
    """For an answer that passed only because these lines, "rows" or "columns", count as zero."""
    return (
        f"But some {lines} of A are so small beside the others that they count as zero, as they "
        f"would for LAPACK. {CAVEAT}. {_ROW_REMEDY if lines == 'rows' else _COLUMN_REMEDY}"
    )


def explain(
    method: Method, momentum: object, scaling: Scaling, done: int, cap: int, shortfall: float
) -> str:
    """The reason for ``converged=False``, with remedies."""
    reason = f"did not converge in {done:,} iterations"
    if done < cap:
        reason += ", and gave up: x depends on rows or columns too small to act within the cap"
    else:
        reason += " (maxiter)"
        if np.isfinite(shortfall):
            reason += f": the nearer stopping test is missed by a factor of {shortfall:.2g}"
    sentences = [reason]
    for name, side, remedy in (
        ("rows", scaling.rows, _ROW_REMEDY),
        ("columns", scaling.columns, _COLUMN_REMEDY),
    ):
        if side:
            sentences += [
                f"The {name} of A are badly scaled: their norms differ by a factor of "
                f"{side.norms.max() / side.smallest:.2g}, so the large ones can hide the rest",
                remedy,
            ]
    if done < cap:
        return ". ".join([*sentences, "Or use a direct solver. Give maxiter to go on regardless"])
    if method.name == "rk":
        sentences += ["RK cannot converge on an inconsistent system; if this may be one, use rek-s"]
    if momentum is None:
        name = method.name if method.name in MOMENTUM_KERNELS else "rek-s"
        sentences += [
            f'Method {name} with momentum="auto" (--momentum) may need far fewer iterations'
        ]
    elif momentum != "auto":
        sentences += ['A momentum that is too large or too small is slow; try "auto"']
    sentences += [
        "The iterations needed grow with ‖A‖_F²/σ_r², which `kaczmarz-bounds study` reports",
        "Raise maxiter or rtol, or use LSQR or a direct solver if A is ill-conditioned",
    ]
    return ". ".join(sentences)
