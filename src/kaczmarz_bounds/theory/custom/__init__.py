"""This folder computes the exact expected error of a method written as an `Algorithm`.

`expectation` chooses between two routes. If the step is affine, `affine_fit` finds its matrices and
`affine_moments` carries the mean and covariance through them. Otherwise `tree` enumerates every
sequence of indices. Both measure the error with `error_measure`, and test the method along
`sample_paths`. `rounding` finds the paths of the tree that rounding decides.

Each curve can come with a floor: rounding may have moved √curve by as much as √floor.
docs/search.md lists every allowance for rounding, with its reason.
"""
