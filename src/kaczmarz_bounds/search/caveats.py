"""This module says why a search's answer may mean less than it seems to.

A counterexample gets remarks on the slips that can make a true theorem seem false. A search that
finds nothing gets warnings on what it left unjudged.
"""

from collections.abc import Iterator
from numbers import Real

import numpy as np

from ..algorithm.calling import ignoring_users_failure
from .candidates.space import SearchSpace
from .candidates.systems import SMALL_SIZE
from .judge import Judge
from .results import Counterexample
from .theorem import Theorem

# A search warns if it judged fewer independent systems than this at effort 1, where hundreds are
# usual. At a lower effort the threshold falls in proportion, down to the second number.
_FEW_SYSTEMS, _FEW_AT_ANY_EFFORT = 50, 5
# If all entries of A are below this, an absolute tolerance in `where` is suspected. A higher limit
# would also suspect more hypotheses that are meant to depend on the units, such as ‖A‖ ≤ 1.
_SMALL_ENTRIES = 0.1


def remarks(found: Counterexample, theorem: Theorem) -> Iterator[str]:
    """Yield a sentence on each slip that may have made a true theorem seem false."""
    searched = found.parameters | found.arrays
    if unused := theorem.arrays_not_in_method:
        hint = "" if callable(theorem.method) else " Its start must be called x0 or z0."
        yield f"The method does not take {' or '.join(unused)}.{hint}"
    if callable(theorem.method):
        algorithm = theorem.method(found.A, found.b, **searched)
        if algorithm.estimate is not None and algorithm.error is None:
            yield "That error is ‖estimate − A†b‖². For any other measure, give `error`."
    elif {"x0", "z0"} & found.parameters.keys():
        yield "The method takes its start from `arrays`, not from `parameters`."

    with ignoring_users_failure():
        values = np.asarray(theorem.bound(found.A, found.b, np.arange(found.k + 2), **searched))
        if values.dtype == bool:
            yield "The bound returns True or False, which count as 1 and 0."
        elif not values.ndim and found.k == 0:
            yield "The bound is one number for every k. For a single step, pass iterations=1."
    if not theorem.where:
        return
    with ignoring_users_failure():
        answer, peak = theorem.where(found.A, found.b, **searched), np.abs(found.A).max()
        if answer and not isinstance(answer, Real | np.bool_ | np.ndarray):
            yield f"`where` returns a {type(answer).__name__}, which counts as true."
        elif peak < _SMALL_ENTRIES and not theorem.where(found.A / peak, found.b, **searched):
            yield (
                "`where` rejects a larger multiple of A. If the hypotheses should not depend on "
                "its scale, look for an absolute tolerance, such as that of np.allclose."
            )


def reservations(
    theorem: Theorem, judge: Judge, space: SearchSpace, effort: float, iterations: int | None
) -> Iterator[str]:
    """Yield each reason why finding no counterexample says less than it seems to.

    ``iterations`` is None unless the caller chose it.
    """
    if theorem.unjudged:
        yield (
            f"the bound seems to fail at {theorem.unjudged}, but a part of its formula overflows "
            "or underflows there, or is spoiled by integer arithmetic, so that was not judged. "
            "Write (p / q)**k for p**k / q**k, and use k.astype(float) in np.full_like"
        )
    # An error of 0 under a bound of 0 supports a claim of finite termination. But if the bound was
    # undefined elsewhere, or more systems were skipped, those are likely all that a slip has left.
    may_be_a_slip = judge.unbounded or theorem.skipped > judge.terminating
    evidence = judge.independent + (0 if may_be_a_slip else judge.terminating)
    if evidence < max(_FEW_AT_ANY_EFFORT, _FEW_SYSTEMS * min(effort, 1)):
        yield _on_few_systems(theorem, judge, space)
    if iterations and not theorem.unjudged and judge.furthest_finite < iterations:
        if judge.furthest_finite < theorem.furthest:
            cause = "beyond it, the bound was NaN or infinite"
        elif judge.cut_short:
            cause = "each curve above rounding had used up its work, overflowed or become undefined"
        else:
            cause = "by then, every error had fallen to rounding"
        yield (
            f"no finite bound was judged past k = {judge.furthest_finite:,}, although "
            f"{iterations=}: {cause}"
        )
    for side, reached, refused in zip(
        ("rows", "columns"), theorem.largest_evaluated, theorem.largest_refused, strict=True
    ):
        if refused > max(reached, SMALL_SIZE):
            yield (
                f"no system with over {reached} {side} was judged, although "
                f"max_shape={space.max_shape}. The largest that were tried were skipped, because "
                f"{theorem.refusal}"
            )
            return


def _on_few_systems(theorem: Theorem, judge: Judge, space: SearchSpace) -> str:
    systems = "no system"
    if judge.independent:
        systems = f"only {judge.independent} system{'s' * (judge.independent != 1)}"
    if nearby := judge.informative - judge.independent:
        systems += f" (and {nearby:,} perturbed ones)"
    sentences = [
        f"the bound was compared with a non-zero error past k = 0 on {systems}, so finding no "
        "counterexample may say little"
    ]
    if judge.terminating:
        sentences.append(
            f"On {judge.terminating:,} the bound and the error both reached 0, which supports only "
            "a claim of finite termination"
        )
    if fates := obstacles(theorem, judge, space):
        sentences.append(f"Of the systems tried, {fates}")
    if theorem.excluded > theorem.evaluated:
        sentences.append("A rare hypothesis is better met by construction than by `where`")
    if judge.independent:
        sentences.append("A larger `effort` tries more systems")
    return ". ".join(sentences)


def obstacles(theorem: Theorem, judge: Judge, space: SearchSpace) -> str:
    """Say what became of the systems on which the bound was not judged."""
    reach = f"reaching k = {theorem.furthest:,} at most (see `iterations`)"
    cause = f"at max_shape={space.max_shape}"
    if not theorem.where_has_answered:
        cause += " (it returned None each time, as if it lacked a `return`)"
    counts = {
        f"never met the hypotheses in `where`, {cause}": theorem.excluded,
        f"were skipped, the last because {theorem.skip_reason}": theorem.skipped,
        f"had curves, {reach}, on which the error is 0 or the bound is NaN or infinite past "
        "k = 0": theorem.evaluated - judge.informative,
    }
    return "; ".join(f"{count:,} {fate}" for fate, count in counts.items() if count)
