"""The search for a small system on which a bound fails."""
