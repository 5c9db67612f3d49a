"""The workflow's rules as a picture."""

from collections.abc import Mapping, Sequence
from functools import cache

from matplotlib.patches import Rectangle

from . import style
from .style import Plot

_GAP = 6  # between columns, in letters


def graph_plot(reads: Mapping[str, Sequence[str]]) -> Plot:
    """``reads`` has, for each rule, the rules whose files it reads. Data flows to the right."""

    @cache
    def upstream(rule: str) -> frozenset[str]:
        return frozenset(reads[rule]).union(*map(upstream, reads[rule]))

    @cache
    def steps_to_the_end(rule: str) -> int:
        return max((1 + steps_to_the_end(r) for r in reads if rule in reads[r]), default=0)

    places: dict[str, tuple[int, int, float]] = {}  # the left end, the right end and the height
    left = 0
    for steps in sorted(set(map(steps_to_the_end, reads)), reverse=True):
        column = [rule for rule in reads if steps_to_the_end(rule) == steps]
        right = left + 1 + max(map(len, column))
        places |= {r: (left, right, (len(column) - 1) / 2 - row) for row, r in enumerate(column)}
        left = right + _GAP

    with style.drawing(0.6 + 0.64 * max(y for *_, y in places.values())) as plot:
        plot.figure.set_layout_engine("none")
        axes = plot.figure.add_axes((0, 0, 1, 1))
        for rule, (left, right, y) in places.items():
            box = Rectangle((left, y - 0.38), right - left, 0.76, fc="#eaf4fb", ec=style.BLUE)
            axes.add_patch(box)
            axes.text((left + right) / 2, y, rule, ha="center", va="center", fontsize=10)
            for source in reads[rule]:
                if not any(source in upstream(other) for other in reads[rule]):  # not implied
                    _, x0, y0 = places[source]
                    axes.plot([x0, left], [y0, y], color=style.GREY, lw=0.6, zorder=0)
        axes.margins(0.01)
        axes.set_axis_off()
    return plot
