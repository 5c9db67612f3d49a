"""Released notebooks import this sentence from here, so this module only hands it on."""

from .experiments.rare_events import equal_counts_sentence

__all__ = ["equal_counts_sentence"]
