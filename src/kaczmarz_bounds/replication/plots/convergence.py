"""The paper's figure for one system, and all six methods on several."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...systems.checking import Floats
from ...systems.methods import METHODS
from ..results import CaseResults
from . import style
from .style import Plot

_METHOD_STYLES = dict(
    zip(
        METHODS,
        zip(
            (style.VERMILION, style.ORANGE, style.GREEN, style.BLUE, style.PURPLE, "black"),
            "v^soDx",
            strict=True,
        ),
        strict=True,
    )
)


def convergence_plot(
    results: CaseResults,
    title: str,
    methods: Sequence[str] = ("rek-s", "regs-e"),
    envelopes: Mapping[str, tuple[Floats, Floats]] | None = None,
) -> Plot:
    """``envelopes`` has lower and upper sides by method. An exact curve may end early."""
    k = results.k
    with style.drawing(3.7, title) as plot:
        panels = plot.figure.subplots(1, len(methods), sharey=True, squeeze=False)[0]
        shown = []
        for axes, method in zip(panels, methods, strict=True):
            trials, bounds = results.trials[method], results.bounds.get(method, {})
            band = "range of the trials"
            axes.fill_between(k, trials.least, trials.greatest, color="#bcdff5", lw=0, label=band)
            axes.plot(
                k,
                trials.mean,
                color=style.BLUE,
                lw=1,
                marker="o",
                markersize=3.5,
                markerfacecolor="white",
                markevery=max(1, len(k) // 10),
                label=f"mean of {trials.count:,} trial{'s' * (trials.count > 1)}",
            )
            if method in results.exact:
                exact = results.exact[method]
                axes.plot(k[: len(exact)], exact, "k", lw=1, label="exact expectation")
            if envelopes and method in envelopes:
                axes.fill_between(k, *envelopes[method], **style.ENVELOPE_STYLE)
            for key, curve in bounds.items():
                axes.plot(k, curve, **style.BOUND_STYLES[key])
            axes.set_title(method.upper())
            style.iteration_axis(axes)
            shown += [trials.least, trials.greatest, *bounds.values()]
        style.log_axis(panels[0], *_limits(shown))
        panels[0].set_ylabel("squared error  ‖estimate − A†b‖²")
    return plot


def methods_plot(cases: Sequence[CaseResults]) -> Plot:
    with style.drawing(5.8, "Exact expectation (lines) and trial means (markers)", 6) as plot:
        panels = plot.figure.subplots(2, 2).ravel()
        for axes in panels[len(cases) :]:
            axes.set_axis_off()
        for axes, case in zip(panels, cases, strict=False):
            spacing = max(1, len(case.k) // 5)
            for index, (method, (colour, marker)) in enumerate(_METHOD_STYLES.items()):
                if method in case.exact:
                    axes.plot(case.k, case.exact[method], color=colour, lw=0.9)
                marked = slice((index + 1) * spacing // 7, None, spacing)  # staggered
                mean = case.trials[method].mean[marked]
                look = {"color": colour, "markersize": 4.5, "markerfacecolor": "none"}
                axes.plot(case.k[marked], mean, marker, label=method.upper(), **look)
            axes.set_title(case.name)
            axes.set_ylabel("squared error")
            style.iteration_axis(axes)
            style.log_axis(axes, *_limits([summary.mean for summary in case.trials.values()]))
    return plot


def _limits(curves: Sequence[Floats]) -> tuple[float, float]:
    """Room for every positive value, down to where rounding takes over."""
    values = np.concatenate(curves)
    values = values[values > 0]
    if not values.size:
        return 0.1, 10
    low, high = max(values.min(), values.max() * 1e-36), values.max()
    margin = 1.2 * (high / low) ** 0.03
    return low / margin, high * margin
