"""Combine a test's parameters in pairs, where every triple would cost more and show no more."""

from itertools import product


def in_pairs(first, second, shortest):
    """Give triples in which each value meets every value of both other lists."""
    assert len(shortest) <= min(len(first), len(second))
    return [
        (a, b, shortest[(i + j) % len(shortest)])
        for (i, a), (j, b) in product(enumerate(first), enumerate(second))
    ]
