"""Released notebooks import this function from here, so this module re-exports it."""

from .experiments.rare_events import equal_counts_sentence

__all__ = ["equal_counts_sentence"]
