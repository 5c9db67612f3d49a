"""The figures on the preprint's error."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...theory.checking import ratios
from ..layout import figure_name
from ..results import CaseResults
from ..storage import Record
from . import style
from .style import Plot

_SHADE = "#fbe9dd"


def ratio_plot(cases: Sequence[CaseResults], equal: Record) -> Plot:
    """The exact error of REK-S over each bound. REGS-E has the same error and new bounds."""
    systems = [
        (
            f"Figure {figure_name(case.name)[-1]}'s system",
            case.k,
            {"exact": case.exact["rek-s"], **case.bounds["rek-s"]},
        )
        for case in cases
        if "rek-s" in case.exact
    ]
    curves = {key: np.array(values) for key, values in equal["curves"].items()}
    systems.append(("Equal singular values", np.array(equal["k"]), curves))
    with style.drawing(5.2, legend_columns=4) as plot:
        panels = plot.figure.subplots(2, 3).ravel()
        for axes in panels[len(systems) :]:
            axes.set_axis_off()
        for axes, (title, k, curves) in zip(panels, systems, strict=False):
            top = 1.2
            for key in [key for key in curves if key != "exact"]:
                judged, ratio = ratios(curves["exact"], curves[key], k)
                axes.plot(judged, ratio, **style.BOUND_STYLES[key])
                top = max(top, 1.08 * ratio.max(initial=0))
            _shade_above_one(axes, top, "above 1: bound fails")
            axes.set_title(title)
            style.iteration_axis(axes, ticks=2)
        for axes in panels[::3]:
            axes.set_ylabel("exact error ÷ bound")
    return plot


def repeats_plot(repeats: Record) -> Plot:
    """Many 20-trial means of one system, against the preprint's bound and the exact curve."""
    k, means, exact, bound = (np.array(repeats[key]) for key in ("k", "means", "exact", "preprint"))
    judged, ratio = ratios(exact, bound, k)
    kept = np.isin(k, judged) & (bound > 0)
    with style.drawing(3.5) as plot:
        left, right = plot.figure.subplots(1, 2)
        label = f"means of 20 trials ({len(means)} repeats)"
        for axes, reference in ((left, bound), (right, exact)):
            scatter = means[:, kept] / reference[kept]
            axes.plot(k[kept], scatter.T, color=style.SKY, lw=0.6)[0].set_label(label)
            style.iteration_axis(axes, ticks=4)
        left.plot(judged, ratio, "k", label="exact expectation")
        highest = (means[:, kept] / bound[kept]).max(initial=0)
        _shade_above_one(
            left, max(1.2, 1.05 * min(highest, 3), 1.08 * ratio.max()), "above the bound"
        )
        left.set_ylabel("error ÷ preprint's bound")
        right.axhline(1, color="black")
        right.set_ylabel("error ÷ exact expectation")
        style.log_axis(
            right, max(1e-4, min(0.09, scatter.min() / 1.5)), max(3, 1.5 * scatter.max())
        )
    return plot


def _shade_above_one(axes: Axes, top: float, label: str) -> None:
    axes.axhspan(1, top, color=_SHADE, lw=0, zorder=0, label=label)
    axes.axhline(1, color=style.GREY, lw=0.5)
    axes.set_ylim(0, top)
