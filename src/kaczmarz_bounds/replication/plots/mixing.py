"""Released notebooks import this plot from here, so this module re-exports it."""

from ...extensions.plots.mixing import mixing_plot

__all__ = ["mixing_plot"]
