"""This folder searches for a small system on which a bound fails.

`entry` has the public function, `results` what it returns, and `caveats` its remarks and warnings.
`engine` is the main loop. It takes systems from `candidates/`, and has `judge` compare the error
with the bound on each. `theorem` calls the user's functions, and `bound` guards the formula against
overflow. The error comes from `fast_curves` for a named method, and from `custom_curves` for any
other.

Work is counted in units of about a millisecond. The count comes from sizes and not from a clock, so
that a seed gives the same answer on a busy machine. docs/search.md lists every allowance for
rounding, with its reason.
"""
