"""Released notebooks import this plot from here, so this module re-exports it."""

from ...extensions.plots.blocks import blocks_plot

__all__ = ["blocks_plot"]
