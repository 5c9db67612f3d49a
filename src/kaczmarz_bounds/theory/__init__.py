"""Bounds and exact expectations. Private, and independent of ``solvers``."""
