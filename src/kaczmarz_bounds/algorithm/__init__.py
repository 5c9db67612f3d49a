"""This folder defines `Algorithm`, in which a user writes a method, and runs such a method.

`definition` has the public class. `flat` checks one and makes it act on a single state vector, with
the calling conventions of `calling`. `process` draws its indices, and decides when a state stays.
"""
