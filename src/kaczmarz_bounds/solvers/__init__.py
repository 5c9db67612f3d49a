"""This folder runs the paper's six methods and regs-cg.

`solve` and `trials` hold the public functions. `solve` hands a problem to the driver in
`randomized` or in `regs_cg`. Each driver decides when to stop and sets the status, using the tests
in `stopping`. Those consult `scaling`, which measures how uneven the norms of A's rows and columns
are. `result` defines what a driver returns, and `messages` has the text of its reason. All compiled
code is in `kernels`.

This folder never imports `theory`, so that each is an independent check on the other. Within it,
imports run one way, down this list:

    solve, trials
    randomized/
    regs_cg/
    stopping, messages, scaling, result
    kernels/
"""
