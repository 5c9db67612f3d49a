"""The supplement shows the workflow's rules and their dependencies in this figure."""

from collections.abc import Mapping, Sequence
from functools import cache

from ..replication.plots import style
from ..replication.plots.style import Plot


def graph_plot(reads: Mapping[str, Sequence[str]]) -> Plot:
    """Draw the rules. ``reads`` maps each, in running order, to the rules whose files it reads.

    A line runs down from each rule, and has a dot in the row of each rule that needs it. A
    dependency that follows from others is left out.
    """

    @cache
    def upstream(rule: str) -> frozenset[str]:
        return frozenset(reads[rule]).union(*map(upstream, reads[rule]))

    place = {rule: row for row, rule in enumerate(reads)}
    with style.drawing(0.21 * len(reads)) as plot:
        plot.figure.set_layout_engine("none")
        axes = plot.figure.add_axes((0, 0, 1, 1))
        for rule, row in place.items():
            axes.plot(row, row, "s", color=style.BLUE, markersize=6, zorder=3)
            axes.text(row + 0.5, row, rule, va="center")
            for source in reads[rule]:
                if not any(source in upstream(other) for other in reads[rule]):
                    column = place[source]
                    axes.plot([column, column, row], [column, row, row], color="#aaaaaa", lw=0.7)
                    axes.plot(column, row, "o", color=style.INK, markersize=3.5, zorder=3)
        axes.set(xlim=(-1, 1.25 * len(reads)), ylim=(len(reads) - 0.4, -0.6))
        axes.set_axis_off()
    return plot
