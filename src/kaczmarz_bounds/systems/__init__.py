"""Linear systems: checking, scaling and drawing them. Private."""
