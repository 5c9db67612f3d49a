"""`SolveResult.status` says why a solve stopped, and leaves the six fields as they are."""

import copy
import dataclasses
import pickle
import warnings

import numpy as np
import pytest

import kaczmarz_bounds as kb

LINE = [[1, 0], [0, 1], [1, 1]], [1, 1, 5]
TIMESTAMPS = np.column_stack([np.ones(12), 1.7e9 + np.arange(12)]), np.arange(12)
HEAVY_ROW = [[1e20, 1e20], [1, 2], [1, 3]], [2e20, 3, 4]


@pytest.mark.parametrize(
    ("system", "options", "status"),
    [
        (LINE, {}, "converged"),
        (LINE, {"method": "regs-cg"}, "converged"),
        (([[0, 0]], [1]), {}, "converged"),
        (([[1, 0], [0, 1e-17], [1, 1e-17]], [1, 1, 5]), {}, "in-doubt"),
        ((np.diag([1e200, 1]), [1, 1]), {"method": "regs-cg"}, "in-doubt"),
        (([[1, 1]], [2]), {"method": "regs-cg", "maxiter": 1}, "norm-unconfirmed"),
        (LINE, {"maxiter": 1}, "maxiter"),
        (LINE, {"method": "regs-cg", "maxiter": 0}, "maxiter"),
        (TIMESTAMPS, {}, "stalled"),
        (HEAVY_ROW, {"method": "regs-cg"}, "stalled"),
    ],
)
def test_the_status_agrees_with_converged_and_with_the_warning(system, options, status):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = kb.solve(*system, rng=0, **options)
    assert result.status == status
    assert result.converged == (status in ("converged", "in-doubt"))
    expected = {"converged": [], "in-doubt": [RuntimeWarning]}.get(status, [kb.ConvergenceWarning])
    assert [warning.category for warning in caught] == expected


def test_a_result_is_made_from_six_values_and_unpacks_into_them():
    with pytest.warns(kb.ConvergenceWarning):
        result = kb.solve(*LINE, "regs-cg", maxiter=0)
    x, converged, reason, iterations, residual, normal = dataclasses.astuple(result)
    assert kb.SolveResult(x, converged, reason, iterations, residual, normal).status == "stalled"
    assert kb.SolveResult(**dataclasses.asdict(result) | {"converged": True}).status == "converged"
    assert dataclasses.replace(result, x=2 * x).status == "maxiter"
    assert pickle.loads(pickle.dumps(result)).status == "maxiter"


def test_the_status_survives_copying_and_never_contradicts_converged():
    with pytest.warns(RuntimeWarning):
        result = kb.solve(np.diag([1e200, 1]), [1, 1], "regs-cg")
    copies = copy.copy(result), copy.deepcopy(result), dataclasses.replace(result, reason="")
    assert [each.status for each in copies] == ["in-doubt"] * 3
    failed = dataclasses.replace(result, converged=False)
    assert failed.status == "stalled"
    assert dataclasses.replace(failed, converged=True).status == "converged"


def test_a_result_that_was_pickled_without_a_status_has_one():
    result = kb.solve(*LINE, "regs-cg")
    del vars(result)["_status"]
    assert pickle.loads(pickle.dumps(result)).status == "converged"
