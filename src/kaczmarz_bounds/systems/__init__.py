"""Linear systems: drawing, checking and reading them. Private."""
