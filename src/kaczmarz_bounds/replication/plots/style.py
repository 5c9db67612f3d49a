"""All figures get their common look from this module, which also writes them to files.

The colours are Okabe and Ito's. Every curve also has its own dashes or marker, for greyscale.
"""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from PIL.PngImagePlugin import putchunk

from ..._util.atomic import replacing
from ...storage.stamps import find_digest, stamp_text
from ..markup import power_of_ten

BLUE, SKY, VERMILION, GREEN, PURPLE, ORANGE, GREY = (
    "#0072B2", "#56B4E9", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#666666",
)  # fmt: skip

INK = "#333333"

BOUND_STYLES: dict[str, dict[str, Any]] = {
    "zouzias-freris": {"label": "earlier bound", "color": GREY, "linestyle": (0, (1, 1.5))},
    "ma-needell-ramdas": {"label": "earlier bound", "color": GREY, "linestyle": (0, (1, 1.5))},
    "preprint": {"label": "printed bound", "color": VERMILION, "linestyle": (0, (5, 2))},
    "corrected": {"label": "corrected bound", "color": GREEN, "linestyle": (0, (6, 1.5, 1, 1.5))},
    "classical": {"label": "classical bound", "color": GREEN, "linestyle": (0, (6, 1.5, 1, 1.5))},
}

ENVELOPE_STYLE: dict[str, Any] = {
    "label": "two-sided bound",
    "color": ORANGE,
    "alpha": 0.3,
    "lw": 0,
}
# The prediction is a broad line under the thin exact curve, with which it often coincides.
PREDICTION_STYLE: dict[str, Any] = {"label": "prediction", "color": PURPLE, "lw": 3, "zorder": 1.9}

_PNG_HEADER_BYTES = 33  # The signature and the IHDR chunk take this much.
_DPI = 220  # A figure then has about twice the 600 pixels across at which a notebook shows it.
WIDTH = 5.4  # At this width in inches, the labels are still legible on a phone.
SETTINGS = {
    "font.size": 10.5,
    "axes.titlesize": 10.5,
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0,
    "figure.constrained_layout.wspace": 0.07,  # This keeps neighbouring panels' ticks apart.
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # A user's title stays plain text.
}


class Plot:
    """A plot wraps a finished figure, which it can save and can show in a notebook."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self._png = b""

    def save(self, stem: str | Path | None) -> "Plot":
        """Write ``stem.png`` and ``stem.pdf``, without timestamps. An empty stem writes nothing.

        Outside a job, this warns and writes nothing if the file belongs to the workflow.
        """
        if stem:
            png, pdf = f"{stem}.png", f"{stem}.pdf"
            if not stamp_text(png) and _is_the_workflows(Path(png)):
                warnings.warn(f"{png} is the workflow's, and is left as it is", stacklevel=2)
                return self
            with replacing(png) as temporary:
                temporary.write_bytes(_with_comment(self._rendered(), stamp_text(png)))
            with _styled(), replacing(pdf) as temporary:
                metadata = {"CreationDate": None, "Keywords": stamp_text(pdf)}
                self.figure.savefig(temporary, metadata=metadata)
        return self

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self._rendered(), {"width": 600}

    def _rendered(self) -> bytes:
        if not self._png:
            with _styled(), io.BytesIO() as buffer:
                self.figure.savefig(buffer, format="png", dpi=_DPI)
                self._png = buffer.getvalue()
            self.figure.set_layout_engine("none")  # The layout is settled, and slow to redo.
        return self._png

    def __repr__(self) -> str:
        return "<figure>"


@contextmanager
def drawing(height: float, title: str = "", legend_columns: int = 2) -> Iterator[Plot]:
    """Draw in the project's style. One legend goes below all panels, clear of the data."""
    with _styled():
        plot = Plot(Figure(figsize=(WIDTH, height), dpi=_DPI, layout="constrained"))
        yield plot
        if title:
            plot.figure.suptitle(textwrap.fill(title, 55), fontsize=11)
        entries = {
            label: handle
            for axes in plot.figure.axes
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        if entries:
            plot.figure.legend(
                entries.values(), entries, loc="outside lower center", ncols=legend_columns
            )


def iteration_axis(axes: Axes, ticks: int = 5) -> None:
    axes.set_xlabel("iteration k")
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda k, _: f"{k:,.0f}" if k < 1e6 else f"{k / 1e6:g}M")
    )


def log_axis(axes: Axes, low: float, high: float) -> None:
    """Give the y axis a log scale with several labels, however narrow its range."""
    axes.set_ylim(low, high)
    axes.set_yscale("log")
    axes.yaxis.set_minor_locator(NullLocator())
    if high > 1000 * low:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: power_of_ten(round(np.log10(y)))))
        return
    locator = LogLocator(subs=(1, 2, 5)) if high > 10 * low else MaxNLocator(5)
    axes.yaxis.set_major_locator(locator)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:.4g}"))


def shade_above_one(axes: Axes, bottom: float, top: float, label: str = "") -> None:
    """Shade the region in which the ratio of an error to its bound shows a violation."""
    axes.axhspan(1, top, color="#fbe9dd", lw=0, zorder=0, label=label)
    axes.axhline(1, color=GREY, lw=0.5)
    axes.set_ylim(bottom, top)


def _is_the_workflows(png: Path) -> bool:
    return png.is_file() and bool(find_digest(png.read_bytes(), f"figures/{png.name}"))


def _with_comment(png: bytes, text: str) -> bytes:
    """Insert a text chunk after the PNG's header. A notebook shows the picture without it."""
    with io.BytesIO() as chunk:
        putchunk(chunk, b"tEXt", b"Comment\0" + text.encode())
        return png[:_PNG_HEADER_BYTES] + chunk.getvalue() + png[_PNG_HEADER_BYTES:]


def _styled() -> Any:
    return matplotlib.style.context(["default", SETTINGS])
