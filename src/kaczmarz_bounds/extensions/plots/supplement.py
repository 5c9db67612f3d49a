"""These figures of the supplement show the prediction, the two-sided bound and momentum."""

from collections.abc import Sequence

from matplotlib.ticker import FuncFormatter, NullLocator

from ...replication.layout import figure_name
from ...replication.plots import style
from ...replication.plots.style import Plot
from ...storage.versioned import Record

_SOLVER_STYLES: dict[str, Record] = {
    "plain": {"label": "REK-S", "color": style.BLUE, "marker": "o"},
    "momentum": {"label": "with momentum", "color": style.VERMILION, "marker": "s", "ls": "--"},
    "lsqr": {"label": "LSQR, in equal work", "color": style.GREY, "marker": "^", "ls": ":"},
}


def prediction_plot(cases: Sequence[Record], diagonal: Record) -> Plot:
    """Draw the predicted and the exact error for the paper's ``cases``, and for a hard matrix."""
    groups = {"The figures' systems": cases} if cases else {}
    groups[diagonal["name"]] = [diagonal]
    with style.drawing(2.7) as plot:
        panels = plot.figure.subplots(1, len(groups), squeeze=False)[0]
        for axes, (title, systems) in zip(panels, groups.items(), strict=True):
            for system in systems:
                k, exact = system["k"], system["exact"]
                axes.plot(k, exact, "k", lw=1, label="exact expectation")
                axes.plot(k, system["predicted"], **style.PREDICTION_STYLE)
                if system is not diagonal:
                    number = figure_name(system["name"])[-1]
                    look: Record = {"textcoords": "offset points", "va": "center", "fontsize": 8}
                    axes.annotate(number, (k[-1], exact[-1]), (3, 0), **look)
            axes.set_title(title)
            style.iteration_axis(axes, ticks=2)
            values = [v for system in systems for v in system["exact"] + system["predicted"] if v]
            style.log_axis(axes, min(values) / 3, max(values) * 3)
        panels[0].set_ylabel("squared error")
    return plot


def envelope_plot(systems: Sequence[Record]) -> Plot:
    """Draw the two-sided and the corrected bound, divided by the exact error, for each system."""
    rows = -(-len(systems) // 2)
    with style.drawing(0.6 + 1.85 * rows) as plot:
        panels = plot.figure.subplots(rows, 2, squeeze=False).ravel()
        for axes in panels[len(systems) :]:
            axes.set_axis_off()
        for axes, system in zip(panels, systems, strict=False):
            k, lower, corrected = system["k"], system["lower"], system["corrected"]
            axes.fill_between(k, lower, system["upper"], **style.ENVELOPE_STYLE)
            axes.plot(k, corrected, **style.BOUND_STYLES["corrected"])
            axes.axhline(1, color="black", lw=1, label="exact expectation")
            axes.set_title(system["name"])
            style.iteration_axis(axes, ticks=2)
            least = min((ratio for ratio in lower if ratio > 0), default=1)
            style.log_axis(axes, least / 1.5, 1.5 * max(corrected))
        for axes in panels[::2]:
            axes.set_ylabel("bound ÷ exact")
    return plot


def acceleration_plot(sweep: Record) -> Plot:
    """Draw each solver's iterations to the tolerance against the condition number."""
    with style.drawing(3.6) as plot:
        axes = plot.figure.subplots()
        for key, look in _SOLVER_STYLES.items():
            axes.plot(sweep["kappa"], sweep[key], markersize=4, clip_on=False, **look)
        axes.set(
            xscale="log", xticks=sweep["kappa"], xlabel="condition number", ylabel="iterations"
        )
        axes.xaxis.set_major_formatter(FuncFormatter(lambda kappa, _: f"{kappa:g}"))
        axes.xaxis.set_minor_locator(NullLocator())
        style.log_axis(axes, axes.dataLim.y0 / 2, axes.dataLim.y1 * 2)
    return plot
