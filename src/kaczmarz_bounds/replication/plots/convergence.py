"""These figures show the error against k, for one system as in the paper or for all six methods."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._util.arrays import Floats
from ..layout import system_name
from ..markup import counted
from ..results import CaseResults
from . import style
from .style import Plot

# Curves can coincide, so a thin dashed line lies on a broad one.
_METHOD_STYLES: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "RK": (("rk",), {"color": style.VERMILION, "marker": "v", "dashes": (3, 2), "zorder": 3}),
    "RGS": (("rgs",), {"color": style.ORANGE, "marker": "^", "lw": 2.2}),
    "REK and REGS": (
        ("rek-zf", "rek-s", "regs-mnr", "regs-e"),
        {"color": style.BLUE, "marker": "o", "lw": 1},
    ),
}
# An axis ends at this fraction of the largest value, which is somewhat below ε². Lower values are
# rounding, and would squeeze the rest of the curves.
_LOWEST_SHOWN = 1e-36


def convergence_plot(
    results: CaseResults,
    title: str,
    methods: Sequence[str] = ("rek-s", "regs-e"),
    envelopes: Mapping[str, tuple[Floats, Floats]] | None = None,
    predictions: Mapping[str, Floats] | None = None,
) -> Plot:
    """Draw a panel for each method, with its trials, its exact curve and its bounds.

    ``envelopes`` has the lower and the upper bound by method, and ``predictions`` an estimate of
    the error. An exact curve may end early.
    """
    k = results.k
    with style.drawing(4.2, title) as plot:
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
                label=f"mean of {counted(trials.count, 'trial')}",
            )
            if method in results.exact:
                exact = results.exact[method]
                axes.plot(k[: len(exact)], exact, "k", lw=1, label="exact expectation")
            if envelopes and method in envelopes:
                axes.fill_between(k, *envelopes[method], **style.ENVELOPE_STYLE)
            if predictions and method in predictions:
                axes.plot(k, predictions[method], **style.PREDICTION_STYLE)
            for key, curve in bounds.items():
                axes.plot(k, curve, **style.BOUND_STYLES[key])
            axes.set_title(method.upper())
            style.iteration_axis(axes, ticks=4 // len(methods))
            shown += [trials.least, trials.greatest, *bounds.values()]
        style.log_axis(panels[0], *_limits(shown))
        for axes in panels if results.reaches_floor(methods) else ():
            _mark_floor(axes, results.floor)
        panels[0].set_ylabel("squared error")
    return plot


def methods_plot(cases: Sequence[CaseResults]) -> Plot:
    """Draw a panel for each case, with exact curves as lines and trial means as markers."""
    rows = max(1, -(-len(cases) // 2))
    with style.drawing(0.9 + 1.6 * rows, legend_columns=4) as plot:
        panels = plot.figure.subplots(rows, 2 if len(cases) > 1 else 1, squeeze=False).ravel()
        for axes in panels[len(cases) :]:
            axes.set_axis_off()
        for axes, case in zip(panels, cases, strict=False):
            spacing = max(1, len(case.k) // 3)
            for index, (label, (methods, look)) in enumerate(_METHOD_STYLES.items()):
                look = look | {"markersize": 4, "markerfacecolor": "white", "markeredgewidth": 0.9}
                axes.plot([], [], label=label, **look)
                marked = slice((index + 1) * spacing // 4, None, spacing)  # The markers alternate.
                for method in methods:
                    if method in case.exact:
                        axes.plot(case.k, case.exact[method], **look | {"marker": ""})
                    mean = case.trials[method].mean[marked]
                    axes.plot(case.k[marked], mean, **look | {"lw": 0, "dashes": (), "zorder": 4})
            axes.set_title(system_name(case.name))
            style.iteration_axis(axes, ticks=2)
            style.log_axis(axes, *_limits([summary.mean for summary in case.trials.values()]))
            if case.reaches_floor(case.trials):
                _mark_floor(axes, case.floor)
        for axes in panels[: max(len(cases) - 2, 0)]:
            axes.set_xlabel("")
        for axes in panels[::2]:
            axes.set_ylabel("squared error")
    return plot


def _mark_floor(axes: Axes, floor: float) -> None:
    low, high = axes.get_ylim()
    low = min(low, floor * (floor / high) ** 0.08)  # The band shows even if a trial is exact.
    axes.axhspan(low, floor, color="#dddddd", lw=0, zorder=0, label="rounding floor")
    style.log_axis(axes, low, high)


def _limits(curves: Sequence[Floats]) -> tuple[float, float]:
    """Return axis limits that show every positive value, down to where rounding takes over."""
    values = np.concatenate(curves)
    values = values[values > 0]
    if not values.size:
        return 0.1, 10
    low, high = max(values.min(), values.max() * _LOWEST_SHOWN), values.max()
    margin = 1.2 * (high / low) ** 0.03
    return low / margin, high * margin
