"""This folder holds all the code that Numba compiles, and every constant and type that it uses.

A kernel is a loop that takes many steps without returning to Python. `paper`, `momentum` and
`greedy` hold those of the randomized methods, `sweeps` those of regs-cg, and `sampling` those that
generate indices. They do their arithmetic through `storage`, which builds on `simd`, and they
record errors through `recording`.

`compiling` notices edits in this folder alone. So compiled code must use no constant or helper from
outside it, or an edit there would leave stale machine code in the cache.
"""
