"""A user's function may fail on an artificial state, but no fault of the package is hidden."""

from dataclasses import replace

import numpy as np
import pytest
import theorems

import kaczmarz_bounds as kb
from kaczmarz_bounds.search import custom_curves, theorem
from kaczmarz_bounds.theory.custom import affine_fit, rounding

A, b = np.array([[2.0, 1], [1, 3], [0, 1]]), np.array([3.0, 4, 1])


def stops_at_once(A, b):
    """It has weights only away from the start, so that the test for a stall takes a step."""
    return replace(theorems.kaczmarz(A, b), weights=lambda x: np.full(len(A), x.any()))


def search(method):
    return kb.find_counterexample(method, theorems.formula(theorems.classical), effort=0.01)


@pytest.mark.parametrize("fault", [AttributeError, ValueError, ZeroDivisionError])
@pytest.mark.parametrize(
    ("module", "name", "call"),
    [
        (affine_fit, "_matrix", lambda: kb.expected_error(A, b, theorems.kaczmarz, 2)),
        (rounding, "outcomes", lambda: kb.expected_error(A, b, stops_at_once, 2)),
        (custom_curves, "break_ties", lambda: search(theorems.sparse_kaczmarz)),
        (theorem, "seeming_violations", lambda: search("rk")),
    ],
)
def test_a_fault_of_the_package_is_not_taken_for_the_users(module, name, call, fault, monkeypatch):
    def faulty(*arguments):
        raise fault("planted")

    monkeypatch.setattr(module, name, faulty)
    with pytest.raises(fault, match="planted"):
        call()


@pytest.mark.parametrize("failure", [AssertionError, KeyError, None])
def test_a_step_may_fail_in_any_way_on_a_state_that_it_never_reaches(failure):
    def guarded(A, b):
        def step(x, i):
            if np.abs(x).max() < 100:
                return theorems.project(A, b, x, i)
            if failure:
                raise failure
            return None

        return replace(theorems.kaczmarz(A, b), step=step)

    assert kb.expected_error(A, b, guarded, 4) == pytest.approx(kb.expected_error(A, b, "rk", 4))
