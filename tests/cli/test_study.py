"""These tests run ``study``, and compare what it prints and writes with independent curves."""

import io
import json
import sys
import time

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import kaczmarz_bounds as kb
import literal
from kaczmarz_bounds.cli import main
from kaczmarz_bounds.cli.study import command
from kaczmarz_bounds.theory import expectation
from kaczmarz_bounds.theory.envelope.band import envelope
from running import shared


def study(tmp_path, capsys, *arguments):
    assert main(["study", *map(str, arguments), "--output", str(tmp_path / "out")]) == 0
    return capsys.readouterr().out, json.loads((tmp_path / "out/study.json").read_text("utf-8"))


def test_predictions_are_the_first_iterations_below_the_tolerance(tmp_path, capsys):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((12, 4)), rng.standard_normal(12)
    np.savez(tmp_path / "system.npz", A=A, b=b)
    _, record = study(tmp_path, capsys, tmp_path / "system.npz", "--rtol", 1e-4)
    x, sigma, k = np.linalg.lstsq(A, b)[0], np.linalg.svd(A)[1], np.arange(2000)
    F = np.sum(A**2)
    bound = (1 - sigma[-1] ** 2 / F) ** k * (x @ x + k * np.sum((A @ x) ** 2) / F)
    exact = literal.step_moments(A, b, "rek-s", 1999)
    assert record["iterations_needed"]["rek-s"] == {
        "bound": np.argmax(bound <= 1e-8 * (x @ x)),
        "exact": np.argmax(exact <= 1e-8 * (x @ x)),
    }
    curves = pd.read_csv(tmp_path / "out/curves.csv")
    np.testing.assert_allclose(curves["regs-e exact"], exact[curves.k], rtol=1e-8)


@pytest.mark.parametrize("real", [False, True])
def test_equal_singular_values_refute_the_preprint(tmp_path, capsys, real):
    path = shared("matrices/n3c4-b4.mtx") if real else tmp_path / "$x^{$.txt"
    if not real:
        path.write_text("1 1\n1 -1\n", "utf-8")
    text, _ = study(tmp_path, capsys, path)
    assert "The preprint's bound is violated from k = 2" in text
    assert "The corrected bound holds and is attained" in text
    assert "b is a seeded normal vector" in text


def test_a_range_with_equal_ends_is_printed_as_one_number(tmp_path, capsys):
    np.save(tmp_path / "identity.npy", np.eye(4))
    text, record = study(tmp_path, capsys, tmp_path / "identity.npy", "--method", "rk")
    assert "the squared error by 1 − 1/4.\n" in text
    assert f"two-sided bound: {record['iterations_needed']['rk']['exact']}\n" in text


@pytest.mark.parametrize(("A", "rate"), [([[1, 2], [3, 6]], "0"), ([[1, 0], [0, 1]], "0.5")])
def test_a_rate_far_from_1_is_printed_as_a_number(tmp_path, capsys, A, rate):
    np.save(tmp_path / "A.npy", A)
    assert f"the squared error by {rate}.\n" in study(tmp_path, capsys, tmp_path / "A.npy")[0]


def test_a_large_matrix_gets_its_trials_and_the_reason_for_the_rest(tmp_path, capsys):
    sparse.save_npz(tmp_path / "large.npz", sparse.eye_array(8000, format="csr"))
    text, _ = study(tmp_path, capsys, tmp_path / "large.npz", "--method", "rk", "--trials", 2)
    assert "No exact curve" in text
    assert "limit" in text
    assert "no verdict on the bounds" in text
    mean = pd.read_csv(tmp_path / "out/curves.csv")["rk mean"]
    assert mean.iloc[-1] < 1e-10 * mean.iloc[0]


@pytest.fixture
def slow_system(tmp_path):
    """The preprint's bound fails on it early, and a tolerance takes thousands of iterations."""
    A, b = kb.random_system(120, 100, sigma_max=1.05, rng=0)
    np.savez(tmp_path / "system.npz", A=A, b=b)
    return tmp_path / "system.npz"


@pytest.mark.parametrize("options", [(), ("--iterations", 3000)])
def test_a_costly_exact_curve_is_judged_as_far_as_it_goes(
    tmp_path, capsys, monkeypatch, slow_system, options
):
    _, whole = study(tmp_path, capsys, slow_system, *options)
    whole_curves = pd.read_csv(tmp_path / "out/curves.csv")
    assert whole["exact_iterations"] == whole["iterations"]
    monkeypatch.setattr(command, "_MAX_EXACT_FLOPS", 4e8)
    text, record = study(tmp_path, capsys, slow_system, *options)
    reach = record["exact_iterations"]
    assert 100 < reach < 1000 < record["iterations"] == whole["iterations"]
    assert f"The exact curve stops at k = {reach}," in text
    assert f"exact curve: more than {reach}\n" in text
    assert f"The corrected bound holds up to k = {reach}." in text
    assert f"By the two-sided bound, from k = {reach + 1} to " in text
    assert record["unavailable"] is None
    assert {check["last_k"] for check in record["checks"]} == {reach}
    first_violations = [[c["first_violation"] for c in r["checks"]] for r in (record, whole)]
    assert first_violations[0] == first_violations[1]
    assert any(first_violations[0])
    whole_curves.loc[whole_curves.k > reach, ["rek-s exact", "regs-e exact"]] = np.nan
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out/curves.csv"), whole_curves, atol=0)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_progress_shows_only_on_a_terminal_and_changes_no_number(
    tmp_path, capsys, monkeypatch, slow_system
):
    arguments = ["study", str(slow_system), "--iterations", "50", "--trials", "33", "--output"]
    assert main([*arguments, str(tmp_path / "piped")]) == 0
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert main([*arguments, str(tmp_path / "shown")]) == 0
    for words in ("Exact curve: 00:00", "REGS-E, 50 iterations", "0/33"):
        assert words in sys.stderr.getvalue()
    piped, shown = (
        (tmp_path / name / "curves.csv").read_text("utf-8") for name in ("piped", "shown")
    )
    assert piped == shown


def test_the_clock_runs_during_one_long_call(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(command, "_TICK_SECONDS", 0.001)
    with command.stage("Waiting"):
        deadline = time.monotonic() + 30
        while sys.stderr.getvalue().count("Waiting") < 3:
            assert time.monotonic() < deadline
            time.sleep(0.001)


def test_the_readers_options_reach_the_source(tmp_path, monkeypatch):
    sources = []

    def make_system(case, seed, source):
        sources.append(source)
        return np.eye(2), np.ones(2), False

    monkeypatch.setattr(command, "make_system", make_system)
    path = tmp_path / "table.csv"
    command.run_study(path, None, "rk", 2, 1, 0, 0.1, tmp_path, rhs_column="y", triplets=True)
    assert sources == [{"file": path, "rhs": None, "rhs_column": "y", "triplets": True}]


def test_the_band_its_rate_and_its_range_are_those_of_envelope(tmp_path, capsys):
    A, b = kb.random_system(30, 12, sigma_max=3, consistent=False, rng=0)
    np.savez(tmp_path / "system.npz", A=A, b=b)
    text, record = study(tmp_path, capsys, tmp_path / "system.npz", "--iterations", 100)
    band, found = envelope(A, b, "rek-s", 4000), record["envelope"]
    goal = 1e-16 * np.sum(np.linalg.lstsq(A, b)[0] ** 2)
    least, most = (int(np.argmax(side <= goal)) for side in (band.lower, band.upper))
    exact = np.argmax(literal.step_moments(A, b, "rek-s", 4000) <= goal)
    assert 100 < least < exact < most < record["iterations_needed"]["rek-s"]["bound"]
    assert found["iterations_needed"] == [least, most]
    assert f"two-sided bound: {least:,} to {most:,}\n" in text
    assert found["rate"] == list(band.rate)
    assert "by 1 − 1/{:.3g} to 1 − 1/{:.3g}.".format(*(1 / (1 - r) for r in band.rate)) in text
    assert found["checks"] == []  # the exact curve has judged it all
    curves = pd.read_csv(tmp_path / "out/curves.csv")
    for side in ("lower", "upper"):
        np.testing.assert_allclose(curves[f"regs-e {side}"], getattr(band, side)[:101], rtol=1e-12)


@pytest.fixture
def plots(monkeypatch):
    """This list receives the plot that a study draws."""
    drawn, draw = [], command.convergence_plot
    monkeypatch.setattr(command, "convergence_plot", lambda *a: drawn.append(draw(*a)) or drawn[0])
    return drawn


@pytest.mark.parametrize("iterations", [100, 300])  # The bound falls by less than 10, or by more.
def test_an_axis_stretched_to_the_floor_is_labelled_throughout(tmp_path, capsys, plots, iterations):
    np.savez(tmp_path / "system.npz", A=np.diag([8, 1]), b=[1, 0])  # The first row solves it.
    study(tmp_path, capsys, tmp_path / "system.npz", "--method", "rk", "--iterations", iterations)
    (axes,) = plots[0].figure.axes
    low, high = axes.get_ylim()
    assert high > 1e20 * low
    ticks = [tick for tick in axes.get_yticks() if low <= tick <= high]
    assert len(ticks) >= 3
    assert max(ticks) > 1e15 * min(ticks)


def test_the_figure_gets_the_band_and_the_prediction(tmp_path, capsys, plots, slow_system):
    study(tmp_path, capsys, slow_system, "--iterations", 20)
    for axes in plots[0].figure.axes:
        assert {"two-sided bound", "prediction"} <= set(axes.get_legend_handles_labels()[1])


@pytest.mark.parametrize(
    ("sigma_max", "iterations", "verdict", "words"),
    [
        (1, 200, "fails", "fails: it is below the lower bound at k = 2."),
        (1.3, 200, "undecided", "is undecided: it is inside the band at k = "),
        (4, 200, "holds", "holds."),
    ],
)
def test_without_the_exact_curve_the_band_gives_the_verdicts(
    tmp_path, capsys, monkeypatch, sigma_max, iterations, verdict, words
):
    A, b = kb.random_system(60, 30, sigma_max=sigma_max, rng=0)
    np.savez(tmp_path / "system.npz", A=A, b=b)
    truth = kb.check_bound(A, b, "rek-s", kb.bounds(A, b, "rek-s", iterations)["preprint"])
    assert verdict in ("undecided", "holds" if truth.holds else "fails")
    monkeypatch.setattr(expectation, "MAX_ORDER", 10)
    text, record = study(tmp_path, capsys, tmp_path / "system.npz", "--iterations", iterations)
    assert (record["checks"], record["exact_iterations"]) == ([], None)
    assert "limit" in record["unavailable"]
    assert "no verdict" not in text
    assert f"The preprint's bound {words}" in text
    verdicts = {(c["method"], c["bound"]): c["verdict"] for c in record["envelope"]["checks"]}
    assert verdicts["rek-s", "preprint"] == verdicts["regs-e", "preprint"] == verdict
    assert verdicts["rek-s", "corrected"] == verdicts["regs-e", "ma-needell-ramdas"] == "holds"


def test_an_unmet_hypothesis_costs_only_the_band_and_the_prediction(tmp_path, capsys):
    np.savez(tmp_path / "system.npz", A=[[1, 0], [0, 2], [1, 1]], b=[1, 2, 4])
    text, record = study(tmp_path, capsys, tmp_path / "system.npz", "--method", "rk")
    assert "No band: the two-sided bound for RK needs a consistent system" in text
    assert "No prediction: the prediction for RK needs a consistent system" in text
    assert record["exact_iterations"] == record["iterations"]


@pytest.mark.parametrize(
    ("A", "b"), [([[1], [2]], [1, 1]), ([[1, 0], [0, 2]], [0, 0]), ([[1, 0], [0, 1e-12]], [1, 1])]
)
def test_rank_one_no_error_and_no_end_in_sight(tmp_path, capsys, A, b):
    np.savez(tmp_path / "system.npz", A=A, b=b)
    _, record = study(tmp_path, capsys, tmp_path / "system.npz", "--iterations", 5)
    exact = record["iterations_needed"]["rek-s"]["exact"]
    assert record["envelope"]["iterations_needed"] == [exact, exact]
    assert record["prediction"]["iterations_needed"] == exact


def test_the_prediction_and_its_count_are_those_of_predicted_error(tmp_path, capsys):
    A, b = kb.random_system(120, 60, sigma_max=1.3, consistent=False, rng=0)
    np.savez(tmp_path / "system.npz", A=A, b=b)
    text, record = study(tmp_path, capsys, tmp_path / "system.npz", "--iterations", 100)
    predicted, found = kb.predicted_error(A, b, "rek-s", 5000), record["prediction"]
    first = np.argmax(predicted <= 1e-16 * predicted[0])
    assert 1000 < first <= found["iterations_needed"] < first + 10  # rounded up to three digits
    assert f"from the singular values: about {found['iterations_needed']:,} (" in text
    assert "contradict" not in text
    curves = pd.read_csv(tmp_path / "out/curves.csv")
    np.testing.assert_allclose(curves["regs-e predicted"], predicted[:101], rtol=1e-10)


@pytest.mark.parametrize(("b", "too_low"), [([1, 0], True), ([0, 3], False)])
def test_the_exact_curve_contradicts_a_prediction_on_either_side(tmp_path, capsys, b, too_low):
    A, iterations = np.diag([1.0, 3.0]), 15
    np.savez(tmp_path / "system.npz", A=A, b=b)
    options = "--method", "rk", "--iterations", iterations
    text, record = study(tmp_path, capsys, tmp_path / "system.npz", *options)
    exact = (0.9 if too_low else 0.1) ** np.arange(iterations + 1)
    ratio = exact / kb.predicted_error(A, b, "rk", iterations)
    first = np.argmax(np.maximum(ratio, 1 / ratio) > 1.5)
    (check,) = record["prediction"]["contradictions"]
    assert (check["exact"]["first_k"], check["exact"]["worst_k"]) == (first, iterations)
    assert (check["exact"]["error"] > check["exact"]["predicted"]) == too_low
    assert f"The exact curve contradicts the prediction from k = {first}. " in text
    assert f"the prediction is too {'low' if too_low else 'high'} by a factor of " in text
    assert ("rare slow runs" in text) == too_low
    assert check["trials"] is None


@pytest.mark.parametrize(
    ("sigma_max", "trials", "contradicted"), [(3, 100, True), (3, 4, False), (1, 100, False)]
)
def test_without_the_exact_curve_the_trials_judge_the_prediction(
    tmp_path, capsys, monkeypatch, sigma_max, trials, contradicted
):
    """At equal singular values it is exact, and the trials' level of rounding must not count."""
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((200, 200)))[0]
    A = np.linspace(sigma_max, 1, 200)[:, None] * rotation  # each row is a singular direction
    np.savez(tmp_path / "system.npz", A=A, b=np.ones(200))
    monkeypatch.setattr(expectation, "MAX_ORDER", 10)
    options = "--method", "rk", "--trials", trials, "--iterations", 20_000
    text, record = study(tmp_path, capsys, tmp_path / "system.npz", *options)
    assert (record["prediction"]["contradictions"][0]["trials"] is not None) == contradicted
    assert ("The trials contradict the prediction from k = " in text) == contradicted


def test_a_predicted_count_that_is_out_of_reach_is_bounded_from_below(tmp_path, capsys):
    np.savez(tmp_path / "system.npz", A=[[1, 0], [0, 1e-5]], b=[1, 1])
    text, record = study(tmp_path, capsys, tmp_path / "system.npz", "--iterations", 5)
    too_few = record["envelope"]["iterations_needed"][0] - 1
    assert too_few > 1e11
    assert record["prediction"]["iterations_needed"] is None
    assert record["prediction"]["more_than"] == too_few
    assert "singular values: too costly to compute\n" in text


@pytest.mark.parametrize(("iterations", "is_checked"), [(10, False), (100, True)])
def test_a_predicted_count_past_the_exact_curve_says_so(tmp_path, capsys, iterations, is_checked):
    np.savez(tmp_path / "system.npz", A=np.eye(2), b=[1, 1])
    options = "--method", "rk", "--iterations", iterations
    text, _ = study(tmp_path, capsys, tmp_path / "system.npz", *options)
    assert "singular values: about 54" in text  # 2⁻⁵⁴ is the first power below 1e-16.
    assert ("not checked that far" not in text) == is_checked


def test_the_widest_gap_to_the_prediction_is_not_sought_below_rounding(tmp_path, capsys):
    np.savez(tmp_path / "system.npz", A=np.diag([10, 1]), b=[1, 0])
    options = "--method", "rk", "--iterations", 400
    text, record = study(tmp_path, capsys, tmp_path / "system.npz", *options)
    found = record["prediction"]["contradictions"][0]["exact"]
    assert found["worst_k"] < 20
    assert found["error"] < found["floor"]
    assert "too high by a factor of over " in text
    assert f"the exact error is below {found['floor']:.2g}." in text
    assert "(not a bound)\n" in text  # The exact count is known, although it is far smaller.
