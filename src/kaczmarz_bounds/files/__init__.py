"""Read a system from a file. Private, and independent of ``solvers`` and ``theory``."""
