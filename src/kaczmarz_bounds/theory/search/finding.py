"""Look for a small system on which a proposed bound fails."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from statistics import median_low
from typing import Any

import numpy as np
from tqdm import tqdm

from ...systems.algorithm import Algorithm, OwnMethod, is_own
from ...systems.checking import as_tolerance
from ...systems.methods import find_method
from .climbing import search
from .counterexample import Counterexample
from .parameters import Parameters
from .summary import SearchSummary
from .theorem import Theorem

_OF_THE_ESTIMATE = "That error is ‖estimate − A†b‖². For any other measure, give `error`."


def find_counterexample(
    method: str | OwnMethod,
    bound: Callable[..., Any],
    where: Callable[..., Any] | None = None,
    rng: Any = 0,
    *,
    effort: float = 1,
    parameters: Mapping[str, tuple[float, float]] | None = None,
    report: Callable[[SearchSummary], object] | None = None,
) -> Counterexample | None:
    """Search for a system on which E‖estimate − A†b‖² ≤ ``bound(A, b, k)`` fails.

    It tries random systems of up to 8×8, perturbs those on which the bound was nearly violated,
    and simplifies the first violation. It checks that one against rounding and against ties. An
    affine method that does not take k is followed for up to 1,023 iterations, and any other as far
    as the work allows.

    Parameters
    ----------
    method : str or callable
        One of `METHODS`, from its default start, or a function from (A, b) to an `Algorithm`,
        which may have its own ``error``.
    bound : callable
        ``bound(A, b, k)`` gives the values at the array k = 0, 1, 2, … A NaN is not judged,
        nor is a value for which a part of the formula overflows or underflows.
    where : callable, optional
        ``where(A, b)`` says whether a system meets the theorem's hypotheses.
    rng : optional
        Whatever `numpy.random.default_rng` takes.
    effort : float
        Scales the amount of work. At 1, finding nothing takes about ten seconds.
    parameters : dict, optional
        Open intervals to search too, as in ``{"alpha": (0, 2)}``. Each of ``method``, ``bound``
        and ``where`` that takes ``alpha`` gets it as a keyword.
    report : callable, optional
        Called at the end with a `SearchSummary`: how many systems were judged, and to what k.
        ``report=print`` shows it.

    Returns
    -------
    Counterexample or None
        None means that none was found, not that the bound is proved.

    Raises
    ------
    ValueError
        If no system could be judged, as when none meets the hypotheses.

    Warns
    -----
    RuntimeWarning
        If it finds none, but left a seeming violation unjudged for an overflow or underflow.
    """
    if isinstance(method, Algorithm):
        raise ValueError("an Algorithm is tied to one system; pass the function that makes it")
    if not is_own(method):
        find_method(method)
    if not callable(bound):
        raise ValueError("bound must be a function of (A, b, k)")
    if not (where is None or callable(where)):
        raise ValueError("where must be a function of (A, b), or None")
    if not as_tolerance(effort, "effort"):
        raise ValueError("effort must be above 0")
    if not (report is None or callable(report)):
        raise ValueError("report must be a function, such as print, or None")

    varied = Parameters(parameters)
    theorem = Theorem(method, bound, where, varied.intervals)
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(desc="Searching", total=100, bar_format=layout, leave=False, disable=None) as bar:
        outcome = search(
            theorem.curves,
            effort,
            rng,
            progress=lambda share: bar.update(int(100 * share) - bar.n),
            parameters=varied,
            on_violation=theorem.aim_at,
        )
    found, depths = outcome.found, outcome.depths
    if not depths:
        raise ValueError(f"no system could be judged: {theorem.obstacle}")
    if report:
        skips = theorem.skipped, theorem.skip_reason
        report(
            SearchSummary(len(depths), median_low(depths), max(depths), outcome.unconfirmed, *skips)
        )
    if theorem.doubt and not found:
        warnings.warn(
            f"the bound seems to fail at {theorem.doubt}, but a part of its formula overflows or "
            "underflows there, so that was not judged. If it has a quotient p**k / q**k, write "
            "(p / q)**k",
            RuntimeWarning,
            stacklevel=2,
        )
    if found and is_own(method):
        with np.errstate(all="ignore"):
            algorithm = theorem.method(found.A.copy(), found.b.copy(), **found.parameters)
        if algorithm.estimate is not None and algorithm.error is None:
            return replace(found, _remark=_OF_THE_ESTIMATE)
    return found
