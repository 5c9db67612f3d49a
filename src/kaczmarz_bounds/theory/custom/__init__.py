"""This folder computes the exact expected error of a method written as an `Algorithm`."""
