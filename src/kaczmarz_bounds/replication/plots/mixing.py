"""Released notebooks import this plot from here, so this module only hands it on."""

from ...extensions.plots.mixing import mixing_plot

__all__ = ["mixing_plot"]
