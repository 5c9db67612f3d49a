"""`blocks_plot` draws the error of the block method REABK against its step size."""

from collections.abc import Mapping
from itertools import cycle

from ..._util.arrays import Floats
from ...replication.plots import style
from ...replication.plots.style import Plot

_LOOKS = ((style.BLUE, "o"), (style.VERMILION, "s"), (style.GREEN, "^"), (style.PURPLE, "D"))
_TOP = 100  # A diverging run leaves the panel at this height.


def blocks_plot(alphas: Floats, errors: Mapping[int, Floats], iterations: int) -> Plot:
    """Draw a curve for each block size in ``errors``: the last error over the first, at each α."""
    with style.drawing(3.6, legend_columns=3) as plot:
        axes = plot.figure.subplots()
        for (size, error), (color, marker) in zip(errors.items(), cycle(_LOOKS)):
            axes.plot(alphas, error, color=color, marker=marker, ms=4, label=f"blocks of {size}")
        axes.axhline(1, color=style.GREY, lw=0.8, linestyle=(0, (5, 2)), label="no progress")
        style.log_axis(axes, min(error.min() for error in errors.values()) / 3, _TOP)
        axes.margins(x=0.02)
        axes.set_xlabel("step size α")
        axes.set_ylabel(f"error at k = {iterations} ÷ first error")
    return plot
