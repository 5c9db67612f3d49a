"""`find_counterexample` on greedy, nonlinear and scheduled methods, and with parameters."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import theorems
from paths import enumerate_paths
from theorems import ALPHA, FALSE, TRUE, classical, consistent, efforts, formula, kaczmarz

import kaczmarz_bounds as kb
from kaczmarz_bounds.search.candidates.parameters import Parameters
from kaczmarz_bounds.search.candidates.space import SearchSpace
from kaczmarz_bounds.search.custom_curves import CustomCurves
from kaczmarz_bounds.search.fast_curves import Candidate, TrialSystem
from kaczmarz_bounds.search.judge import Judge
from kaczmarz_bounds.search.theorem import Theorem
from kaczmarz_bounds.theory.transcribed import TRANSCRIBED

pytestmark = pytest.mark.filterwarnings("error")


def slow_if(names, *words):
    marks = {name: [pytest.mark.slow] * any(word in name for word in words) for name in names}
    return [pytest.param(name, marks=marks[name]) for name in names]


@pytest.mark.parametrize("name", slow_if(FALSE, "late", "horizon", "level", "falls"))
def test_a_planted_slip_is_found_and_confirmed(name):
    method, statement, where, parameters = FALSE[name]
    found = kb.find_counterexample(method, formula(statement), where, parameters=parameters)
    method = partial(method, **found.parameters)
    bound = formula(statement)(found.A, found.b, np.arange(found.k + 1), **found.parameters)
    assert where is None or where(found.A, found.b)
    assert kb.check_bound(found.A, found.b, method, bound).first_violation == found.k
    if len(found.A) ** found.k < 1e4:
        assert enumerate_paths(found.A, found.b, method, found.k)[-1] == pytest.approx(found.exact)


@pytest.mark.parametrize(("name", "effort"), efforts(TRUE, "greedy randomized, unguarded"))
def test_a_true_theorem_is_left_alone(name, effort):
    method, statement, where, parameters = TRUE[name]
    arguments = {"effort": effort, "parameters": parameters}
    assert kb.find_counterexample(method, formula(statement), where, **arguments) is None


def test_a_stall_that_rounding_causes_at_a_tie_is_no_counterexample():
    def rank_one(A, b):
        return consistent(A, b) and kb.describe(A, b).rank == 1

    rng = np.random.default_rng(0)
    systems = [([[entry]], [rhs]) for entry, rhs in rng.random((40, 2))]
    with pytest.warns(RuntimeWarning, match="only by rounding"):  # on a good share of these
        [kb.expected_error(*system, theorems.greedy_unguarded, 1) for system in systems]
    reports, arguments = [], (theorems.greedy_unguarded, formula(classical), rank_one)
    assert kb.find_counterexample(*arguments, effort=0.1, report=reports.append) is None
    assert reports[0].unconfirmed > 0
    assert "seemed to fail" in str(reports[0])


def test_a_residual_that_only_rounding_keeps_from_zero_is_no_counterexample():
    def unsolved_rows(A, b):
        return replace(kaczmarz(A, b), weights=lambda x: b - A @ x != 0)

    # Each step solves one more row, but in floating point a solved row may be drawn again. A is
    # diagonal, so every processor rounds alike.
    A, b = (
        np.diag([20690.0, 384799, 5194, 1e6, 15832]),
        np.array([-62070, 18855151, -67522, 1e8, -284976]),
    )
    assert kb.expected_error(A, b, unsolved_rows, 5)[-1] > 1
    theorem = Theorem(unsolved_rows, formula(lambda s, k: (k < s.rank) * s.E), None, SearchSpace())
    theorem.aim_at(5)
    judge = Judge(theorem.curves)
    assert (judge(Candidate(A, b.astype(float), {}, {})), judge.unconfirmed) == (None, 1)


def test_a_method_may_insist_on_its_hypotheses():
    def insisting(A, b):
        assert consistent(A, b)
        return theorems.greedy_randomized(A, b)

    _, statement, where, _ = FALSE["the greedy rate from the first step"]
    assert kb.find_counterexample(insisting, formula(statement), where).k == 1


def test_a_stall_that_a_zero_row_causes_is_no_counterexample():
    def skipping(A, b):
        def step(x, i):
            distances = np.abs(b - A @ x) / np.linalg.norm(A, axis=1)
            return theorems.project(A, b, x, i) if distances[i] <= distances.max() else x

        return replace(kaczmarz(A, b), step=step)

    reports = []
    found = kb.find_counterexample(
        skipping, formula(classical), consistent, effort=0.05, report=reports.append
    )
    assert found is None
    assert reports[0].skipped > 0
    assert "zero row" in str(reports[0])


def test_a_method_that_is_affine_except_near_the_solution_gets_its_own_curve():
    def stops_early(A, b):
        def step(x, i):
            return (
                x if abs(A[i] @ x - b[i]) < 1e-3 * abs(b[i]) else theorems.project(A, b, x, i, 0.5)
            )

        return replace(kaczmarz(A, b), step=step)

    bound = formula(lambda s, k: (1 - 0.75 * (1 - s.rho)) ** k * s.E)
    found = kb.find_counterexample(stops_early, bound, consistent)
    assert kb.expected_error(found.A, found.b, stops_early, found.k)[-1] == pytest.approx(
        found.exact
    )


def test_large_systems_do_not_cost_an_affine_method_its_long_curves():
    lengths = {True: [], False: []}

    def padded(A, b):
        rk, spare = kaczmarz(A, b), np.zeros(40 if len(A) == 3 else 1)
        return kb.Algorithm((rk.start, spare), rk.weights, lambda x, y, i: (rk.step(x, i), y))

    def bound(A, b, k):
        lengths[len(A) == 3].append(k[-1])
        return 1e300

    kb.find_counterexample(padded, bound, lambda A, b: not consistent(A, b), effort=0.05)
    assert np.median(lengths[False]) == 1023
    assert 0 < np.median(lengths[True]) < 100  # The tree takes the large ones.


def test_the_report_counts_the_systems_and_their_depths():
    lengths, reports = [], []

    def bound(A, b, k):
        lengths.append(k[-1])
        return 1e300

    kb.find_counterexample(theorems.sparse_kaczmarz, bound, effort=0.02, report=reports.append)
    (summary,) = reports
    assert (summary.systems, summary.greatest_k) == (len(lengths), max(lengths))
    assert summary.median_k == sorted(lengths)[(len(lengths) - 1) // 2]
    assert f"Judged {len(lengths)} systems" in str(summary)


def test_a_counterexample_with_an_estimate_says_what_was_measured():
    def square(A, b):
        return A.shape[0] == A.shape[1] and consistent(A, b)

    def residual_as_estimate(A, b):
        return replace(kaczmarz(A, b), estimate=lambda x: A @ x)

    found = kb.find_counterexample(residual_as_estimate, formula(lambda s, k: s.G), square)
    assert "give `error`" in str(found)
    assert "give `error`" not in str(kb.find_counterexample(kaczmarz, formula(classical)))


def test_a_parameter_becomes_a_round_number_and_is_printed():
    def past_a_threshold(A, b, alpha):
        return consistent(A, b) and alpha > 1.37

    bound = formula(lambda s, k: classical(s, k) * (s.alpha < 1.47))
    found = kb.find_counterexample(
        kaczmarz, bound, past_a_threshold, parameters={"alpha": (0, 1.45)}
    )
    assert found.parameters == {"alpha": 1.4}
    pasted = {"np": np}
    exec(str(found), pasted)
    assert pasted["alpha"] == 1.4


def test_a_named_method_may_have_parameters_in_its_bound_alone():
    def bound(A, b, k, gain, factor):
        return factor * formula(classical)(A, b, gain * k)

    intervals = {"gain": (0.1, 1), "factor": (1, 1e6)}
    assert (
        kb.find_counterexample("rk", bound, consistent, effort=0.02, parameters=intervals) is None
    )
    found = kb.find_counterexample(
        "rk", bound, consistent, parameters=intervals | {"gain": (0.1, 2.5)}
    )
    assert found.parameters["gain"] == 2


@pytest.mark.parametrize("interval", [(0, 2), (-1, 1), (1e-6, 1e3), (1, 1.001), (-5e9, -1)])
def test_a_parameter_never_leaves_its_open_interval(interval):
    parameters, rng = Parameters({"p": interval}), np.random.default_rng(0)
    drawn = [parameters.draw(rng) for _ in range(100)]
    rounded = [other for values in drawn[:10] for other in parameters.rounder(values)]
    found = [
        v["p"] for v in (*drawn, *rounded, *(parameters.perturb(rng, v) for v in drawn + rounded))
    ]
    assert interval[0] < min(found) < max(found) < interval[1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parameters": [0, 2]}, "must map names to intervals"),
        ({"parameters": {"alpha": (2, 0)}}, "low < high"),
        ({"parameters": {"alpha": (0, np.inf)}}, "two finite numbers"),
        ({"parameters": {"alpha": 1}}, "two finite numbers"),
        ({"parameters": {"alpha": (1, 2, 3)}}, "two finite numbers"),
        ({"parameters": {"k": (0, 1)}}, "cannot name a parameter"),
        ({"parameters": {"omega": (0, 1)}}, "takes alpha, but not the parameter omega"),
        ({"method": "rk", "bound": lambda A, b, k: 1}, "none of .* takes the parameter alpha"),
        (
            {"method": lambda A, b, alpha: theorems.measured(kaczmarz, lambda A, e: -e @ e)(A, b)},
            "negative",
        ),
    ],
)
def test_what_cannot_be_searched_is_refused_with_the_cause(change, message):
    arguments = {"method": kaczmarz, "bound": formula(classical), "parameters": ALPHA}
    with pytest.raises(ValueError, match=message):
        kb.find_counterexample(**arguments | change, effort=0.005)


def test_an_error_in_the_bound_comes_with_its_parameters():
    with pytest.raises(KeyError, match=r"b = .*, alpha = \d"):
        kb.find_counterexample(kaczmarz, lambda A, b, k: {}[0], parameters=ALPHA)


def two_unknowns_or_more(A, b):
    return kb.describe(A, b).rank == A.shape[1] > 1


def test_a_late_failure_of_a_nonlinear_method_is_found_at_any_effort():
    bound = formula(lambda s, k: 10 * s.rho**k * (s.E + s.G / s.low**2))
    method = theorems.extended_sparse_kaczmarz

    def unit_scale(A, b):  # In other units the threshold matters more, and the bound fails early.
        return two_unknowns_or_more(A, b) and np.abs(A).max() == np.abs(b).max() == 1

    found = kb.find_counterexample(method, bound, unit_scale, effort=0.001)
    assert (found.A.tolist(), found.b.tolist(), found.k) == ([[1, 0], [0, 1]], [1, 1], 38)


@pytest.mark.slow
@pytest.mark.parametrize(("constant", "holds"), [(2, True), (1.95, False)])
def test_a_slip_in_the_constant_of_tail_averaging_is_found(constant, holds):
    bound = formula(theorems.tail_average_bound(constant))
    found = kb.find_counterexample(theorems.tail_average, bound, two_unknowns_or_more, effort=0.3)
    assert (found is None) == holds


def test_a_sum_of_squares_is_not_negative_from_a_start_far_smaller_than_the_solution():
    def from_near_zero(A, b):
        rek, solution = (
            TRANSCRIBED["rek-s"](A, b, x0=np.full(A.shape[1], 1e-6)),
            np.linalg.lstsq(A, b)[0],
        )
        return replace(rek, error=lambda x, z: np.sum((x - solution) ** 2))

    reports = []
    kb.find_counterexample(
        from_near_zero, lambda A, b, k: 1e300, effort=0.03, report=reports.append
    )
    assert reports[0].skipped == 0
    system = TrialSystem(Candidate(*kb.random_system(3, 2, rng=0), {}, {}))
    curve = CustomCurves(from_near_zero)(system)
    exact = kb.expected_error(system.A, system.b, "rek-s", len(curve.values) - 1, x0=[1e-6] * 2)
    assert np.all(np.abs(curve.values - exact) <= curve.allowance)
