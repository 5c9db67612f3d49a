"""This folder defines the linear systems and the methods that the rest of the package works with.

`validation` turns a caller's arguments into checked float64 data. `problem` scales A and b into a
`System`, and adds a method and its start to make a `Problem`, which the solvers and the theory
take. `methods` and `step_rule` describe the methods and their options. `solution` computes A†b, and
`random` draws the paper's random systems.
"""
