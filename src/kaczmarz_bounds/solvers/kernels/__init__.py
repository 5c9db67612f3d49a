"""This folder holds all the code that Numba compiles."""
