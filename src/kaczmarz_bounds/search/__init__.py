"""This folder searches for a small system on which a bound fails."""
