"""Released notebooks import this plot from here, so this module only hands it on."""

from ...extensions.plots.blocks import blocks_plot

__all__ = ["blocks_plot"]
