"""This folder runs the paper's six methods, under any sampling rule, relaxation or momentum.

`stepper` prepares a problem for its kernel and feeds it indices, which `sampling` generates. For
the greedy rules it also needs the matrix that `gram` builds. `driver` is the loop behind `solve`,
which alternates steps with stopping tests. It asks `better_fit` to confirm a least-squares
solution, by the sweeps of `regs_cg`. Trials use a stepper without the driver.
"""
