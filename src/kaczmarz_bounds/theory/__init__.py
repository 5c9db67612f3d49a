"""This package computes the bounds on the expected error, and the exact expectation.

It never imports ``solvers``, so that each of the two is a check on the other.
"""
