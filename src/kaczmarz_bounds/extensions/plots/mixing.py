"""`mixing_plot` draws the exact error inside its two-sided bound, for several matrices."""

from collections.abc import Mapping

import numpy as np

from ..._util.arrays import Floats, Integers
from ...replication.plots import style
from ...replication.plots.style import Plot


def mixing_plot(k: Integers, systems: Mapping[str, Mapping[str, Floats]]) -> Plot:
    """Draw a panel for each title in ``systems``.

    Each system has the curves ``exact``, ``lower``, ``upper`` and ``corrected``, and may have
    ``predicted``.
    """
    with style.drawing(3.4) as plot:
        panels = plot.figure.subplots(1, len(systems), sharey=True, squeeze=False)[0]
        for axes, (title, curves) in zip(panels, systems.items(), strict=True):
            axes.plot(k, curves["exact"], "k", lw=1, label="exact expectation")
            if "predicted" in curves:
                axes.plot(k, curves["predicted"], **style.PREDICTION_STYLE)
            axes.fill_between(k, curves["lower"], curves["upper"], **style.ENVELOPE_STYLE)
            axes.plot(k, curves["corrected"], **style.BOUND_STYLES["corrected"])
            axes.set_title(title)
            style.iteration_axis(axes, ticks=1)
        values = np.concatenate([curve for system in systems.values() for curve in system.values()])
        style.log_axis(panels[0], values[values > 0].min() / 3, values.max() * 3)
        panels[0].set_ylabel("squared error")
    return plot
