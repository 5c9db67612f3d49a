"""This folder computes the bounds on the expected error, and the exact expectation.

Everything starts from `spectrum`, which puts a system in the coordinates of its SVD, and whose
quantities `facts` makes public. `bounds` has the published and the corrected formulas.
`expectation` gives the exact curve: `moments` has the recurrences of the paper's methods, and
`propagation` advances them. `momentum` and `custom/` do that job for other methods. `bound_check`
compares a curve with a bound, down to the floor from `rounding`. `enumeration` and `transcribed`
restate the paper's algorithms, as independent checks. `prediction` and `envelope/` are extensions.

This folder never imports ``solvers``, so that each of the two is a check on the other.
"""
