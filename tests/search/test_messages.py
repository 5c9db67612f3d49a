"""A search says what its None is worth, and what went wrong when it cannot run."""

import json
import math
import re
import warnings
from dataclasses import asdict, astuple, replace
from functools import wraps

import numpy as np
import pytest
import theorems
from theorems import classical, consistent, formula, kaczmarz

import kaczmarz_bounds as kb

pytestmark = pytest.mark.filterwarnings("error")


def summary(*arguments, **options):
    reports = []
    kb.find_counterexample(*arguments, report=reports.append, **options)
    return reports[0]


@pytest.mark.parametrize("before", [np.nan, np.inf])
def test_a_bound_that_starts_late_is_said_to_be_judged_on_few_systems(before):
    def where(A, b):
        return kb.describe(A, b).rank > 2

    with pytest.warns(
        RuntimeWarning, match=r"on (no|only \d) systems?, .*reaching k = .* NaN or infinite"
    ):
        summary(
            theorems.sparse_kaczmarz,
            lambda A, b, k: np.where(k < 20, before, 1e300),
            where,
            effort=0.05,
        )


def test_rare_hypotheses_and_skipped_systems_are_named_in_the_warning():
    def rare(A, b):
        return not np.any(np.append(A, b) % 1)

    def often_undefined(A, b, k):
        return 1e300 / int(A.shape[1] == 6)

    with pytest.warns(
        RuntimeWarning, match="never met the hyp.*skipped, the last because float div"
    ):
        summary("rk", often_undefined, rare, effort=0.03)


@pytest.mark.parametrize("method", ["rk", kaczmarz])
def test_the_closest_call_shows_how_sharp_the_bound_is(method):
    bound = formula(
        lambda s, k: classical(s, k) * np.where(k == 3, 1.25, 2 * (k > 0) + 1.0 * (k == 0))
    )
    report = summary(method, bound, consistent, effort=0.05)
    call = report.closest
    assert (call.k, call.ratio) == (3, pytest.approx(0.8))
    assert call.exact == pytest.approx(kb.expected_error(call.A, call.b, "rk", 3)[-1])
    assert call.bound == pytest.approx(bound(call.A, call.b, np.arange(4))[-1])
    pasted = {"np": np}
    exec(str(report).split("\n", 1)[1], pasted)
    np.testing.assert_equal((pasted["A"], pasted["b"]), (call.A, call.b))
    assert "At k = 3 the expected error is 0.8 times the bound" in str(report)


def test_the_closest_call_is_the_counterexample_or_none_if_there_is_no_ratio():
    assert summary("rk", formula(classical)).closest.ratio > 1
    with pytest.warns(RuntimeWarning, match="the error is 0"):
        assert summary("rk", lambda A, b, k: 1e300, max_shape=(1, 1), effort=0.01).closest is None


@pytest.mark.parametrize(("slower", "least", "most"), [(1, 1 - 1e-6, 1 + 1e-6), (100, 0.8, 0.91)])
def test_a_slow_rate_is_not_called_attained_where_nothing_moves(slower, least, most):
    bound = formula(lambda s, k: (1 - (1 - s.rho) / slower) ** k * s.E)
    assert least < summary("rk", bound, consistent, effort=0.05).closest.ratio < most


def test_many_perturbations_of_one_system_count_as_one():
    first = []

    def like_the_first(A, b):
        if not first and min(A.shape) > 2:
            first.append(A)
        if not first or A.shape != first[0].shape:
            return False
        return np.vdot(A, first[0]) > 0.95 * np.linalg.norm(A) * np.linalg.norm(first[0])

    with pytest.warns(RuntimeWarning, match=r"on only \d systems? \(and \d\d+ perturbed ones\)"):
        summary("rk", lambda A, b, k: 1e300, like_the_first, effort=0.1)


@pytest.mark.parametrize(
    ("method", "bound"),
    [
        ("rk", formula(lambda s, k: np.where(k * (s.rank > 1), np.nan, s.E))),
        (lambda A, b: replace(kaczmarz(A, b), error=lambda x: 0 * x[0]), lambda A, b, k: 0 * k),
    ],
)
def test_a_bound_that_only_ever_met_an_error_of_zero_gets_a_warning(method, bound):
    with pytest.warns(RuntimeWarning, match="on no system.*the error is 0 or the bound is"):
        summary(method, bound, consistent, effort=0.03)


def test_a_true_claim_of_finite_termination_gets_no_warning():
    def rank_one(A, b):
        return consistent(A, b) and kb.describe(A, b).rank == 1

    assert summary("rk", formula(classical), rank_one, effort=0.05).systems > 20


@pytest.mark.parametrize("undefined", [np.nan, np.inf])
@pytest.mark.parametrize("options", [{}, {"iterations": 1}])
def test_termination_at_rank_one_does_not_vouch_for_a_bound_undefined_elsewhere(undefined, options):
    bound = formula(lambda s, k: np.where((s.rank == 1) & (k > 0), 0, undefined))
    with pytest.warns(RuntimeWarning, match="on no system.*only a claim of finite termination"):
        summary("rk", bound, consistent, effort=0.05, **options)


def test_termination_at_rank_one_does_not_vouch_for_a_bound_that_is_skipped_elsewhere():
    bound = formula(lambda s, k: (k == 0) * s.E * (1 / int(s.rank == 1)))
    with pytest.warns(RuntimeWarning, match="on no system.*skipped, the last because division"):
        summary("rk", bound, consistent, effort=0.1)


@pytest.mark.parametrize("options", [{}, {"iterations": 1}])
def test_an_error_that_overflows_in_one_step_is_named(options):
    def overshooting(A, b):
        solution = kb.describe(A, b).solution
        return kb.Algorithm(np.zeros(A.shape[1]), (), lambda x: x + 1e200 * (solution - x))

    with pytest.raises(ValueError, match="the expected error overflows by k = 1"):
        summary(overshooting, formula(lambda s, k: s.E), consistent, effort=0.05, **options)


def test_a_bound_at_the_largest_float_gives_no_warning_from_numpy():
    assert summary("rk", lambda A, b, k: np.finfo(float).max, effort=0.05).systems > 20


def along_singular_vectors(A, b):
    """This removes one singular component of the error at each step, so it ends at k = rank."""
    directions, solution = np.linalg.svd(A)[2], np.linalg.pinv(A, 1e-9) @ b

    def step(x, i, *, k):
        direction = directions[k % len(directions)]
        return x + direction * (direction @ (solution - x))

    return kb.Algorithm(np.zeros(A.shape[1]), np.ones(1), step)


def test_termination_after_several_steps_is_judged():
    def ends_at(last):
        bound = formula(lambda s, k: np.where(k < last, np.nan, 0))
        with warnings.catch_warnings(action="ignore"):  # Some errors end before the bound starts.
            return summary(
                along_singular_vectors, bound, lambda A, b: kb.describe(A, b).rank == 3, effort=0.05
            )

    true_claim = ends_at(3)
    assert (true_claim.greatest_k, true_claim.closest) == (3, None)
    assert ends_at(2).closest.k == 2


@pytest.mark.parametrize(
    ("method", "last", "later", "max_shape", "cause"),
    [
        (theorems.decaying, 5000, np.nan, (8, 8), "its work"),
        ("rk", 10, np.nan, (8, 8), "was NaN or infinite"),
        ("rk", 10, np.inf, (8, 8), "was NaN or infinite"),
        ("rek-s", 5000, np.nan, (8, 1), "fallen to rounding"),
    ],
)
def test_a_last_k_that_is_never_judged_gets_a_warning(method, last, later, max_shape, cause):
    def bound(A, b, k):
        return np.where(k <= last, 1e300, later)

    with pytest.warns(RuntimeWarning) as caught:
        summary(method, bound, effort=0.03, iterations=5000, max_shape=max_shape)
    assert re.match(f"no finite bound .*iterations=5000.*{cause}", str(caught[-1].message))


def test_a_closest_call_says_if_no_error_moved():
    def tiny_steps(A, b):
        return replace(kaczmarz(A, b), step=lambda x, i: x + 1e-3 * (kaczmarz(A, b).step(x, i) - x))

    no_gain = formula(lambda s, k: s.E + 0 * k)
    options = {"where": consistent, "effort": 0.03, "iterations": 1}
    assert "nothing of sharpness" in str(summary(tiny_steps, no_gain, **options))
    assert "nothing of sharpness" not in str(summary("rk", no_gain, **options))


def test_a_bound_that_is_attained_only_in_short_steps_is_called_attained():
    def ill_conditioned(A, b, x0):
        facts = kb.describe(A, b)
        return facts.consistent and facts.rank == A.shape[1] and facts.rho > 0.95

    bound = formula(lambda s, k: s.rho * theorems.start_error(s))
    report = summary("rk", bound, ill_conditioned, effort=0.2, **theorems.ONE_STEP)
    assert report.closest.ratio > 0.995


def test_large_systems_that_are_all_skipped_get_a_warning():
    def six_rows(A, b):
        """Past 4 rows, this has more than 5,000 outcomes."""
        return kb.Algorithm(np.zeros(A.shape[1]), (np.ones(len(A)),) * 6, lambda x, *rows: x)

    def where(A, b):
        return len(A) != 4 and len(A) != 3  # These would be allowed, and slow.

    with pytest.warns(RuntimeWarning, match=r"over 2 rows .*max_shape=\(40, 2\).*5,000"):
        summary(six_rows, lambda A, b, k: 1e300, where, effort=0.1, iterations=1, max_shape=(40, 2))


HALVED = formula(lambda s, k: s.E / 2.0**k)


@pytest.mark.parametrize(
    ("arguments", "remark"),
    [
        ({"bound": formula(lambda s, k: s.rho * s.E)}, "pass iterations=1"),
        ({"bound": formula(lambda s, k: classical(s, k) < s.E)}, "True or False"),
        ({"where": lambda A, b: (False, False)}, "returns a tuple, which counts as true"),
        ({"where": lambda A, b: (A > 0).all}, "which counts as true"),
        ({"where": lambda A, b: np.allclose(A @ A.T, 0, atol=1e-3)}, "absolute tolerance"),
        ({"parameters": {"x0": (0, 1)}}, "from `arrays`, not from `parameters`"),
        ({"where": consistent}, ""),
    ],
)
def test_a_counterexample_remarks_on_a_likely_slip_and_only_then(arguments, remark):
    found = kb.find_counterexample(**{"method": "rk", "bound": HALVED} | arguments)
    comments = [line for line in str(found).splitlines() if line.startswith("#")]
    assert len(comments) == 1 + bool(remark)
    assert remark in comments[-1]


def test_a_summary_keeps_its_six_plain_fields():
    first, second = (summary("rk", formula(classical), consistent, effort=0.01) for _ in range(2))
    assert first == second == kb.SearchSummary(*astuple(first))
    assert len(json.loads(json.dumps(asdict(first)))) == 6


@pytest.mark.parametrize("method", ["rk", kaczmarz])
@pytest.mark.parametrize("last", [20, 200])
def test_a_bound_that_is_meant_to_be_zero_from_a_late_k_is_refuted(method, last):
    bound = formula(lambda s, k: np.where(k < last, classical(s, k), 0))
    found = kb.find_counterexample(method, bound, consistent)
    assert (found.k, found.bound) == (last, 0)


def test_a_zero_from_an_underflow_in_plain_python_is_no_counterexample():
    def bound(s, k):
        """The factor is 1 up to k = 17, and then 0. From k = 36 it divides by zero."""
        factor = [(2.0**-60) ** j / (2.0**-30) ** j / (2.0**-30) ** j for j in k.tolist()]
        return classical(s, k) * factor

    with pytest.warns(RuntimeWarning, match="k = 18 .*overflows or underflows"):
        assert not kb.find_counterexample(
            "rk", formula(bound), consistent, effort=0.02, iterations=30
        )


def notes(method, bound, where=None):
    with pytest.raises(Exception, match="The system was A = ") as caught:
        kb.find_counterexample(method, bound, where, effort=0.05)
    text = " ".join(caught.value.__notes__)
    return "`where`" in text, "array" in text


@pytest.mark.parametrize(
    ("method", "bound", "expected"),
    [
        ("rk", lambda A, b, k: 1e300 + 0 * np.linalg.inv(A).sum(), (True, False)),
        ("rk", lambda A, b, k: 1e300 + kb.bounds(A, b, "rk", 1)["classical"][0], (True, False)),
        ("rk", lambda A, b, k: math.exp(-k), (False, True)),
        ("rk", lambda A, b, k: 1 if k < 3 else 2, (False, True)),
        ("rk", lambda A, b, k: A.no_such_attribute, (False, False)),
        ("rk", lambda A, b, k: A.typo if A.shape[1] == 4 else 1e300, (False, False)),
        ("rk", lambda A, b, k: len(k[0]) if A.shape[1] == 4 else 1e300, (False, False)),
        ("rk", lambda A, b, k: k[1:], (False, False)),
        (lambda A, b: replace(kaczmarz(A, b), start=1j * A[0]), formula(classical), (False, False)),
        (
            lambda A, b: replace(kaczmarz(A, b), start=A[0] * (1j if A.shape[1] == 4 else 1)),
            lambda A, b, k: 1e300,
            (False, False),
        ),
        (
            lambda A, b: replace(kaczmarz(A, b), step=lambda x: x),
            formula(classical),
            (False, False),
        ),
    ],
)
def test_an_error_comes_with_its_system_and_only_the_advice_that_applies(method, bound, expected):
    assert notes(method, bound) == expected


def test_weights_along_the_wrong_axis_are_suspected_before_a_missing_hypothesis():
    def by_columns(A, b):
        return replace(kaczmarz(A, b), weights=np.sum(A**2, axis=0))

    with pytest.raises(IndexError, match=r"\d×\d system, look for a mix-up of rows and columns"):
        kb.find_counterexample(by_columns, lambda A, b, k: 1e300, effort=0.05)


def test_hypotheses_without_a_return_are_named():
    def forgetful(A, b):
        consistent(A, b)

    with pytest.raises(ValueError, match="returned None each time"):
        kb.find_counterexample("rk", formula(classical), forgetful, effort=0.01)
    with pytest.raises(ValueError, match=r"in `where`, at max_shape=\(8, 8\)$"):
        kb.find_counterexample("rk", formula(classical), lambda A, b: False, effort=0.01)


def test_none_from_the_hypotheses_counts_as_false():
    def where(A, b):
        return True if consistent(A, b) else None

    assert kb.find_counterexample("rk", formula(classical), where, effort=0.02) is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": theorems.kaczmarz_from}, r'the method needs x0.*arrays=\{"x0": "n"\}'),
        ({"method": theorems.noisy_kaczmarz}, "the method needs noise.*arrays=.*parameters="),
        ({"bound": lambda A, b, k, *, x0: 1}, "bound needs x0.*arrays="),
        ({"where": lambda A, b, alpha: True}, "where needs alpha.*parameters="),
        ({"bound": lambda A, b: 1}, r"bound must take \(A, b, k\)"),
        ({"where": lambda A: True}, r"where must take \(A, b\)"),
    ],
)
def test_a_missing_argument_is_named_with_the_way_to_supply_it(change, message):
    with pytest.raises(ValueError, match=message) as caught:
        kb.find_counterexample(**{"method": "rk", "bound": lambda A, b, k: 1} | change)
    assert not hasattr(caught.value, "__notes__")


def test_a_parameter_in_the_place_of_k_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="has alpha in the place of k") as caught:
        kb.find_counterexample(kaczmarz, lambda A, b, alpha: 0, parameters=theorems.ALPHA)
    assert caught[0].filename == __file__


def test_a_decorator_may_supply_an_argument():
    @wraps(theorems.kaczmarz_from)
    def from_zero(A, b):
        return theorems.kaczmarz_from(A, b, np.zeros(A.shape[1]))

    assert kb.find_counterexample(from_zero, formula(classical), consistent, effort=0.02) is None


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (theorems.kaczmarz_from, "needs x0; pass x0="),
        (theorems.noisy_kaczmarz, "functools.partial"),
    ],
)
@pytest.mark.parametrize("function", [kb.expected_error, kb.run_trials])
def test_the_other_functions_name_a_missing_argument_too(function, method, message):
    with pytest.raises(ValueError, match=message):
        function(np.eye(2), [1, 1], method, 2)
