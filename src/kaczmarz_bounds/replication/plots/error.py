"""These figures show where the printed bound fails, how often, and why trials do not reveal it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...storage.versioned import Record
from ...theory.bound_check import ratios
from ..layout import FIGURE1_CASE
from ..markup import counted
from ..results import CaseResults
from . import style
from .style import Plot

# The random systems are shown down to this ratio. A lower limit would flatten the small violations.
_NEAR_ONE = 0.85


def ratio_plot(cases: Sequence[CaseResults], equal: Record, draws: Record | None = None) -> Plot:
    """Draw the exact error of REK-S over the printed bound, on systems where that bound fails."""
    with style.drawing(3.3) as plot:
        panels = plot.figure.subplots(1, 2 if draws else 1, squeeze=False)[0]
        _equal_panel(panels[0], equal)
        if draws:
            _random_systems_panel(panels[1], draws)
            for case in cases:
                if case.name == FIGURE1_CASE and "rek-s" in case.exact:
                    curve = ratios(case.exact["rek-s"], case.bounds["rek-s"]["preprint"], case.k)
                    panels[1].plot(*curve, "k", lw=1.4, label="Figure 1's own system")
    return plot


def failure_rate_plot(draws: Record, sweep: Record) -> Plot:
    """Draw the share of systems on which the printed bound fails, with 95% confidence intervals."""
    counts = sorted([*sweep["counts"], draws], key=lambda count: count["condition_number"])
    with style.drawing(2.2) as plot:
        axes = plot.figure.subplots()
        # The points are evenly spaced, so that their labels fit whatever the recipe is.
        for place, count in enumerate(counts):
            color, marker = ("black", "s") if count is draws else (style.VERMILION, "o")
            axes.plot([place, place], 100 * np.array(count["interval"]), color=color, lw=1)
            share = 100 * count["failed"] / count["tried"]
            axes.plot(place, share, marker, color=color, markersize=5)
            label = f"{count['failed']}/{count['tried']}"
            axes.text(place, 107, label, ha="center", color=color, fontsize=9)
        axes.set_xticks(range(len(counts)), [f"{c['condition_number']:.4g}" for c in counts])
        axes.set(
            xlabel="condition number (not to scale)",
            ylabel="systems that violate\nthe printed bound (%)",
        )
        axes.set(xlim=(-0.5, len(counts) - 0.5), ylim=(-5, 120), yticks=[0, 25, 50, 75, 100])
    return plot


def repeats_plot(repeats: Record) -> Plot:
    """Draw many 20-trial means of one system, against the printed bound and the exact curve."""
    k, means, exact, bound = (np.array(repeats[key]) for key in ("k", "means", "exact", "preprint"))
    judged, ratio = ratios(exact, bound, k)
    kept = np.isin(k, judged) & (bound > 0)
    with style.drawing(3.7) as plot:
        left, right = plot.figure.subplots(1, 2)
        label = f"{counted(len(means), 'mean')} of 20 trials"
        for axes, reference in ((left, bound), (right, exact)):
            scatter = means[:, kept] / reference[kept]
            axes.plot(k[kept], scatter.T, color=style.SKY, lw=0.6)[0].set_label(label)
            style.iteration_axis(axes, ticks=2)
        left.plot(judged, ratio, "k", label="exact expectation")
        highest = (means[:, kept] / bound[kept]).max(initial=0)
        top = max(1.2, 1.05 * min(highest, 3), 1.08 * ratio.max())
        style.shade_above_one(left, 0, top, "above the bound")
        left.set_title("Error ÷ printed bound")
        right.axhline(1, color="black")
        if "median" in repeats:  # Format version 1 has none.
            median = np.array(repeats["median"])[kept] / exact[kept]
            right.plot(k[kept], median, color=style.PURPLE, dashes=(4, 1.5), label="median trial")
        right.set_title("Error ÷ exact expectation")
        style.log_axis(right, max(1e-4, right.dataLim.y0 / 1.2), 1.2 * right.dataLim.y1)
    return plot


def _equal_panel(axes: Axes, equal: Record) -> None:
    k, exact = np.array(equal["k"]), np.array(equal["curves"]["exact"])
    for key in ("preprint", "corrected"):
        axes.plot(*ratios(exact, np.array(equal["curves"][key]), k), **style.BOUND_STYLES[key])
    style.shade_above_one(axes, 0, max(1.2, 1.08 * axes.dataLim.y1), "above 1: the bound fails")
    axes.set(title="Equal singular values", ylabel="exact error ÷ bound")
    style.iteration_axis(axes, ticks=2)


def _random_systems_panel(axes: Axes, draws: Record) -> None:
    end = 1
    for curve in draws["ratios"]:
        k, ratio = np.array(curve["k"]), np.array(curve["ratio"])
        axes.plot(k, ratio, color=style.VERMILION, lw=0.5, alpha=0.7)
        end = max(end, k[ratio >= _NEAR_ONE].max(initial=0))
    style.shade_above_one(axes, _NEAR_ONE, max(1.05, axes.dataLim.y1 + 0.02))
    axes.set(title=counted(len(draws["ratios"]), "random system"), xlim=(0, end))
    style.iteration_axis(axes, ticks=2)
