"""This figure compares the means of resampled and of plain trials with the exact expectation."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...storage.versioned import Record
from ..experiments.rare_events import NEGLIGIBLE
from ..experiments.resampling import TRIALS_PER_BATCH, resampled_curves
from ..layout import system_name
from ..markup import counted
from ..results import CaseResults, summarize
from . import style
from .style import Plot


def resampled_plot(cases: Sequence[CaseResults], resampled: Record) -> Plot:
    """Draw a panel for each method and case that was resampled."""
    by_name = {case.name: case for case in cases if "rek-s" in case.exact}
    shown = [entry for entry in resampled_curves(resampled["cases"]) if entry[0] in by_name]
    rows = max(1, -(-len(shown) // 2))
    with style.drawing(0.8 + 1.45 * rows, "" if shown else "No case was resampled") as plot:
        panels = plot.figure.subplots(rows, 2 if len(shown) > 1 else 1, squeeze=False).ravel()
        for axes in panels[len(shown) :]:
            axes.set_axis_off()
        for axes, (name, method, curves) in zip(panels, shown, strict=False):
            _panel(axes, curves, by_name[name])
            axes.set_title(f"{method.upper()}, {system_name(name)}")
        for axes in panels[: max(len(shown) - 2, 0)]:
            axes.set_xlabel("")
        for axes in panels[::2]:
            axes.set_ylabel("mean ÷ exact")
    return plot


def _panel(axes: Axes, curves: Record, case: CaseResults) -> None:
    count = TRIALS_PER_BATCH * len(curves["means"])
    if "plain_means" in curves:
        k, plain = curves["k"], np.mean(curves["plain_means"], axis=0) / curves["exact"]
        plain_count = count
    else:  # Earlier releases stored no plain trials but the case's own.
        trials = case.trials["rek-s"]
        clear = (case.k <= curves["k"][-1]) & (trials.mean > case.floor)
        k, plain = case.k[clear], trials.mean[clear] / case.exact["rek-s"][clear]
        plain_count = trials.count
    label = counted(plain_count, "plain trial")
    axes.plot(k, plain, color=style.BLUE, dashes=(3, 1.2), label=label, zorder=3)
    batches = summarize(np.array(curves["means"]) / curves["exact"])
    mean, margin = batches.mean, 2 * batches.standard_error
    axes.plot(curves["k"], mean, color=style.VERMILION, label=counted(count, "resampled trial"))
    axes.fill_between(
        curves["k"], mean - margin, mean + margin, color=style.VERMILION, alpha=0.25, lw=0
    )
    axes.axhline(1, color="black", lw=0.6)
    style.iteration_axis(axes, ticks=2)
    low, high = min(plain.min(), mean.min()), max(plain.max(), (mean + margin).max())
    style.log_axis(axes, np.clip(low / 1.3, NEGLIGIBLE, 0.25), max(3, 1.3 * high))
