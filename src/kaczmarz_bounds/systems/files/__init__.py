"""Read a system from a file."""
