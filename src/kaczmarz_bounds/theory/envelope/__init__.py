"""This package computes the two-sided bound on the expected error, and the bracket on its rate."""
