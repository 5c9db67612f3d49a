"""The expected error of an `Algorithm` as a plain sum over every path, with nothing merged."""

import inspect
from itertools import product
from math import prod

import numpy as np


def call(function, state, k, *indices):
    keywords = {"k": k} if "k" in inspect.signature(function).parameters else {}
    return function(*(np.array(vector, float) for vector in state), *indices, **keywords)


def as_tuple(value):
    return value if isinstance(value, tuple) else (value,)


def enumerate_paths(A, b, method, iterations):
    algorithm, solution = method(A, b), np.linalg.lstsq(A, b)[0]

    def error(state, k):
        if algorithm.error:
            return call(algorithm.error, state, k)
        estimate = call(algorithm.estimate, state, k) if algorithm.estimate else state[0]
        return np.sum((estimate - solution) ** 2)

    def branches(state, k):
        weights = [call(w, state, k) if callable(w) else w for w in as_tuple(algorithm.weights)]
        if not all(np.any(each) for each in weights):
            yield 1, state
        for indices in product(*map(np.flatnonzero, weights)):
            chance = prod(each[i] / sum(each) for each, i in zip(weights, indices, strict=True))
            yield chance, as_tuple(call(algorithm.step, state, k, *indices))

    paths = [(1, as_tuple(algorithm.start))]
    curve = [error(paths[0][1], 0)]
    for k in range(iterations):
        paths = [(p * q, following) for p, state in paths for q, following in branches(state, k)]
        curve.append(sum(p * error(state, k + 1) for p, state in paths))
    return np.array(curve)
