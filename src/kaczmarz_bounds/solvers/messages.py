"""Words for a solve that failed or is in doubt, with remedies."""

from math import inf

from ..systems.methods import REGS_CG, Method
from ..systems.step_rule import PAPERS_RULE, StepRule
from .kernels.momentum import MOMENTUM_KERNELS
from .randomized.better_fit import BetterFit
from .result import Status
from .scaling import LineSizes, Scaling
from .stopping import SMALL_RESIDUAL

TRY_REGS_CG = f'Try the method "{REGS_CG}" (--method {REGS_CG})'

_REMEDIES = {
    "rows": (
        "Divide each equation by the norm of its row. That keeps the solutions of a consistent "
        "system, but reweights a least-squares problem"
    ),
    "columns": (
        "Divide each column by its norm, solve, and divide x by the same norms. That keeps the "
        "solution if it is unique. Centre a column with a large offset, such as timestamps, first"
    ),
}


def doubt_about_small_lines(scaling: Scaling, passed: str) -> str:
    """Why an x that passed this test may be wrong, or an empty string."""
    if not (lines := scaling.neglected(fits_b=passed == SMALL_RESIDUAL)):
        return ""
    return (
        f"some {lines} of A are so small beside the others that they count as zero, as they would "
        f"for LAPACK. If they are more than rounding noise, x may be wrong. {_REMEDIES[lines]}"
    )


def qualified(reason: str, doubt: str) -> tuple[str, Status]:
    """The reason and the status of a solve that has converged."""
    return (f"{reason}. But {doubt}", "in-doubt") if doubt else (reason, "converged")


def explain(
    method: Method,
    rule: StepRule,
    scaling: Scaling,
    done: int,
    cap: int,
    shortfall: float,
    better_fit: BetterFit | None,
) -> str:
    """Why a randomized method has not converged."""
    reason = f"did not converge in {done:,} iterations"
    reason += ", and gave up" if done < cap else " (maxiter)"
    if better_fit:
        reason += (
            ": the columns of A are nearly parallel or dependent, so ‖Aᵀr‖ became small while "
            f"another x had {better_fit.residual_share:.3g} times the residual"
        )
    elif done < cap:
        reason += ": it has stalled, and x depends on rows or columns that may be too small to act"
    elif shortfall < inf:
        reason += f": the nearer stopping test is missed by a factor of {shortfall:.2g}"
    sentences = [reason, f"{TRY_REGS_CG}, which is made for ill-conditioned systems"]
    for lines, sizes, is_drawn in (
        ("rows", scaling.rows, method.draws_rows),
        ("columns", scaling.columns, method.draws_columns),
    ):
        if sizes and rule.is_slowed_by(lines, method):
            sentences += _bad_scaling(lines, sizes)
            if not StepRule("uniform").is_slowed_by(lines, method):
                sentences += [
                    f'Or take sampling="uniform" (--sampling), which ignores the {lines}\' norms'
                ]
        if sizes and rule.sampling != "norm" and is_drawn:
            sentences += [
                f"Some {lines} are small, and this rule magnifies any noise in them. The paper's "
                "rule, the default, seldom draws them"
            ]
    if done < cap:
        return ". ".join([*sentences, "Give maxiter to go on regardless"])
    if method.name == "rk":
        sentences += ["RK cannot converge on an inconsistent system; if this may be one, use rek-s"]
    return ". ".join([*sentences, *_on_speed(method, rule), "Or raise maxiter or rtol"])


def _on_speed(method: Method, rule: StepRule) -> list[str]:
    sentences = []
    if abs(rule.relaxation - 1) > 0.5:
        sentences += ["A relaxation near 0 or 2 can be slow"]
    if rule.momentum is None:
        name = method.name if method.name in MOMENTUM_KERNELS else "rek-s"
        instead = "" if rule == PAPERS_RULE else ", in place of sampling and relaxation,"
        sentences += [
            f'Method {name} with momentum="auto" (--momentum){instead} may need far fewer '
            "iterations"
        ]
    elif rule.momentum != "auto":
        sentences += ['A momentum that is too large or too small is slow; try "auto"']
    if rule.sampling == "norm":
        growth = "‖A‖_F²/σ_r², which `kaczmarz-bounds study` reports"
    else:
        sides = ["rows"] * method.draws_rows + ["columns"] * method.draws_columns
        growth = f"the condition number of A, with its {' or '.join(sides)} scaled to norm 1"
    return [*sentences, f"The iterations needed grow with {growth}"]


def explain_no_fit(scaling: Scaling, done: int, at_cap: bool) -> str:
    """Why regs-cg has no least-squares solution."""
    reason = f"did not converge in {done:,} iterations"
    if at_cap:
        reason += " (maxiter). Raise maxiter, or use a direct solver"
    else:
        reason += ": rounding stops them before x passes a test. Raise rtol, or use a direct solver"
    return ". ".join([reason, *_bad_scaling("rows", scaling.rows)])


def explain_unconfirmed_norm(done: int, at_cap: bool) -> str:
    """Why the least-squares solution of regs-cg may not be A†b."""
    reason = "x is a least-squares solution, but may not be the one of minimum norm: "
    if at_cap:
        return reason + f"confirming that takes over {done:,} iterations. Raise maxiter"
    return reason + (
        "rounding hides which directions are in null(A). Remove any redundant columns, and centre "
        "and scale the others"
    )


def _bad_scaling(name: str, sizes: LineSizes | None) -> list[str]:
    if not sizes:
        return []
    return [
        f"The {name} of A are badly scaled: their norms differ by a factor of "
        f"{sizes.norms.max() / sizes.smallest:.2g}, so the large ones can hide the rest",
        _REMEDIES[name],
    ]
