"""Each claim of the paper as code that returns a verdict."""
