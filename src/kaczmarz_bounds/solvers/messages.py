"""This module words the ``reason`` of a `SolveResult`: why the solve stopped, and what to try.

The two drivers decide when to stop. To trace a reason, find its words here, and then the caller of
that function. A caveat says why x may be wrong although it passes a stopping test. It turns the
status "converged" into "in-doubt".
"""

from math import inf

from ..systems.methods import REGS_CG, Method
from ..systems.step_rule import PAPERS_RULE, StepRule
from .scaling import NormProfile, Scaling

# `StoppingRule` names the test that x has passed by one of these two reasons.
SMALL_RESIDUAL = "the residual is small: ‖r‖ ≤ rtol·‖b‖"
LEAST_SQUARES = "x is a least-squares solution: ‖Aᵀr‖ ≤ rtol·‖A‖_F·‖r‖, to rounding"

ZERO_MATRIX = "A is zero, so every x is a least-squares solution"
NEAREST_TO_START = "It is the solution nearest to the start"
TRY_REGS_CG = f'Try the method "{REGS_CG}" (--method {REGS_CG})'

# The advice blames a relaxation that is further than this from 1. At this distance, the gain of a
# step has fallen by a quarter, since it is in proportion to ω(2 − ω).
_SLOW_RELAXATION = 0.5

_REMEDIES = {
    "rows": (
        "Divide each equation by the norm of its row. That keeps the solutions of a consistent "
        "system, but reweights a least-squares problem"
    ),
    "columns": (
        "First centre any column with a large offset, such as timestamps beside an intercept. "
        "Divide each column by its norm, solve, and divide x by the same norms. That scaling keeps "
        "the solution if it is unique"
    ),
}


def explain_success(reason: str, caveat: str) -> str:
    """Say why a solve has the status "converged" or, if there is a caveat, "in-doubt"."""
    return f"{reason}. But {caveat}" if caveat else reason


def explain_randomized_failure(
    method: Method,
    rule: StepRule,
    scaling: Scaling,
    done: int,
    cap: int,
    tolerance_ratio: float,
    better_share: float | None,
) -> str:
    """Say why a randomized method has the status "maxiter" or "stalled".

    If a better fit was found, ``better_share`` is its residual norm divided by that of x.
    """
    reason = f"did not converge in {done:,} iterations"
    reason += ", and gave up" if done < cap else " (maxiter)"
    if better_share is not None:
        reason += (
            ": the columns of A are nearly parallel or dependent, so ‖Aᵀr‖ became small while "
            f"another x had {better_share:.3g} times the residual"
        )
    elif done < cap:
        reason += ": it has stalled, and x depends on rows or columns that may be too small to act"
    elif tolerance_ratio < inf:
        reason += f": the nearer stopping test is missed by a factor of {tolerance_ratio:.2g}"
    sentences = [reason]
    if method.name == "rk":
        sentences += ["RK cannot converge on an inconsistent system; if this may be one, use rek-s"]
    sentences += [f"{TRY_REGS_CG}, which is made for ill-conditioned systems"]
    for kind, profile, is_drawn in (
        ("rows", scaling.rows, method.draws_rows),
        ("columns", scaling.columns, method.draws_columns),
    ):
        if profile and rule.is_slowed_by(kind, method):
            sentences += _advice_on_scaling(kind, profile)
            if not StepRule("uniform").is_slowed_by(kind, method):
                sentences += [
                    f'Or take sampling="uniform" (--sampling), which ignores the {kind}\' norms'
                ]
        if profile and rule.ignores_norms and is_drawn:
            sentences += [
                f"Some {kind} are small, and this rule magnifies any noise in them. The paper's "
                "rule, the default, seldom draws them"
            ]
    if done < cap:
        return ". ".join([*sentences, "Give maxiter to go on, though that is unlikely to help"])
    if method.name == "rk":
        sentences += ["The rest of this advice is for a consistent system"]
    return ". ".join([*sentences, *_advice_on_speed(method, rule), "Or raise maxiter or rtol"])


def explain_no_fit(scaling: Scaling, done: int, at_cap: bool) -> str:
    """Say why regs-cg has no least-squares solution, with the status "maxiter" or "stalled"."""
    reason = f"did not converge in {done:,} iterations"
    if at_cap:
        reason += " (maxiter). Raise maxiter, or use a direct solver"
    else:
        reason += ": rounding stops them before x passes a test. Raise rtol, or use a direct solver"
    return ". ".join([reason, *_advice_on_scaling("rows", scaling.rows)])


def explain_unconfirmed_norm(done: int, at_cap: bool, caveat: str) -> str:
    """Say why regs-cg has the status "norm-unconfirmed". A caveat puts the fit in doubt too."""
    claim = "passes a stopping test" if caveat else "is a least-squares solution"
    reason = f"x {claim}, but may not be the {'solution' if caveat else 'one'} of minimum norm: "
    if at_cap:
        reason += f"confirming that takes over {done:,} iterations. Raise maxiter"
    else:
        reason += "rounding hides which directions are in null(A)"
        reason += (
            "" if caveat else ". Remove any redundant columns, and centre and scale the others"
        )
    return f"{reason}. Besides, {caveat}" if caveat else reason


def negligible_caveat(scaling: Scaling, passed: str) -> str:
    """Warn if x may depend on rows or columns that count as zero, or return an empty string."""
    if not (kind := scaling.needed_but_negligible(fits_b=passed == SMALL_RESIDUAL)):
        return ""
    return (
        f"some {kind} of A are so small beside the others that they count as zero, as they would "
        f"for LAPACK. If they are more than rounding noise, x may be wrong. {_REMEDIES[kind]}"
    )


def kept_singular_value_caveat(singular_value: float, rounding: str) -> str:
    """Warn that regs-cg has used a singular value that this kind of rounding may have made."""
    return (
        "some columns of A are nearly dependent, and count as independent: scaled to norm 1, "
        f"they have a singular value of about {singular_value:.0e} or less. If that is only "
        f"{rounding}, x is wrong. Remove any redundant columns, and centre the others"
    )


def dropped_singular_value_caveat(cut: float) -> str:
    """Warn that regs-cg has ignored a singular value that may be more than rounding."""
    return (
        "some columns of A are nearly dependent, and count as dependent: scaled to norm 1, "
        f"they have a singular value below {cut:g}. If that is more than rounding, x "
        "is wrong. Remove any redundant columns, and centre the others"
    )


def _advice_on_speed(method: Method, rule: StepRule) -> list[str]:
    sentences = []
    if abs(rule.relaxation - 1) > _SLOW_RELAXATION:
        sentences += ["A relaxation near 0 or 2 can be slow"]
    if rule.momentum is None:
        name = method.name if method.takes_momentum else "rek-s"
        instead = "" if rule == PAPERS_RULE else ", in place of sampling and relaxation,"
        sentences += [
            f'Method {name} with momentum="auto" (--momentum){instead} may need far fewer '
            "iterations"
        ]
    elif rule.momentum != "auto":
        sentences += ['A momentum that is too large or too small is slow; try "auto"']
    if rule.ignores_norms:
        kinds = ["rows"] * method.draws_rows + ["columns"] * method.draws_columns
        growth = f"the condition number of A, with its {' or '.join(kinds)} scaled to norm 1"
    elif rule.sampling == PAPERS_RULE.sampling:
        growth = "‖A‖_F²/σ_r², which `kaczmarz-bounds study` reports"
    else:
        growth = "the condition number of A"
    return [*sentences, f"The iterations needed grow with {growth}"]


def _advice_on_scaling(kind: str, profile: NormProfile | None) -> list[str]:
    if not profile:
        return []
    return [
        f"The {kind} of A are badly scaled: their norms differ by a factor of "
        f"{profile.norms.max() / profile.smallest:.2g}, so the large ones can hide the rest",
        _REMEDIES[kind],
    ]
