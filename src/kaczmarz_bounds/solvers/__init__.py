"""This folder runs the paper's six methods and regs-cg. It never imports `theory`, its check.

`solve` and `trials` hold the public functions. `solve` hands a problem to the driver in
`randomized` or in `regs_cg`. Each driver decides when to stop and sets the status, using the tests
in `stopping`, which consult `scaling`. It returns a `result`, whose reason `messages` words. All
compiled code is in `kernels`.

Imports run one way, down this list:

    solve, trials
    randomized/
    regs_cg/
    stopping, messages, scaling, result
    kernels/
"""
