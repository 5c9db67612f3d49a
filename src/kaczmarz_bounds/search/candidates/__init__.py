"""This folder proposes the systems that a search tries.

`space` draws and perturbs whole candidates, from `systems` for A and b, and from `parameters` and
`arrays` for the rest. `shrinking` proposes simpler candidates once a violation is found.
"""
