"""This folder computes the two-sided bound on the expected error, and the bracket on its rate.

`forms` runs the recursion of the supplement's Theorem S1, and `band` applies it to a start.
"""
