"""This folder runs regs-cg, which accelerates sweeps of REGS by conjugate gradients.

`driver` runs two stages: `column_stage` finds a least-squares solution, and `minimum_norm` removes
its part in null(A). Both iterate with `sweeps`, which `preconditioner` adapts to data with a mean.
`rank_cut` says which singular values count as zero. The compiled loops and their formulas are in
`kernels.sweeps`.
"""
