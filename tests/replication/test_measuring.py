"""A comparison records its outcome, and the prose reports it truthfully."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

import kaczmarz_bounds as kb
import literal
from kaczmarz_bounds.replication import prose
from kaczmarz_bounds.replication.layout import PAPER_CASES
from kaczmarz_bounds.replication.markup import interval, number, rounded_down, rounded_up
from kaczmarz_bounds.replication.measuring import measure
from kaczmarz_bounds.replication.plots.convergence import convergence_plot
from kaczmarz_bounds.replication.results import load_case, load_evidence, trial_floor
from kaczmarz_bounds.systems.problem import check_system
from kaczmarz_bounds.theory.spectrum import decompose


def printed_check(A, b, iterations):
    checks = measure("a system", check_system(A, b), ("rek-s",), np.arange(iterations + 1)).checks
    return next(check for check in checks if check["bound"] == "preprint")


def test_a_check_says_how_far_it_compared_and_where_the_ratio_peaks():
    A, b = kb.random_system(40, 20, sigma_max=1.25, rng=0)
    exact = literal.step_moments(A, b, "rek-s", 1500)
    last = np.flatnonzero(exact > 1e-20 * exact.max())[-1]
    ratio = (exact / kb.bounds(A, b, "rek-s", 1500)["preprint"])[: last + 1]
    turn = np.argmax(np.diff(ratio) > 0)
    check = printed_check(A, b, 1500)
    assert 0 < turn < check["last_compared"] == last < check["last_k"] == 1500
    assert check["peak_k"] == 1 + np.argmax(ratio[1:])
    assert check["rebound_k"] == turn + np.argmax(ratio[turn:])
    assert check["rebound_ratio"] == pytest.approx(ratio[turn:].max())
    assert f"up to k = {last:,} (later" in prose.check_sentence(check | {"holds": True})


def test_the_checks_do_not_depend_on_the_scale_of_the_system():
    A, b = kb.random_system(6, 3, consistent=False, rng=0)
    plain, huge = (
        measure("a system", check_system(scale * A, scale * b), kb.METHODS, np.arange(20)).checks
        for scale in (1, 2.0**700)
    )
    assert [c["last_ratio"] for c in huge] == pytest.approx([c["last_ratio"] for c in plain])


def test_a_comparison_at_the_start_alone_is_no_verdict():
    assert "is not tested" in prose.check_sentence(printed_check([[1, 2], [2, 4]], [1, 1], 30))


@pytest.mark.parametrize(("rank", "consistent"), [(30, True), (15, True), (15, False)])
def test_stalled_trials_lie_under_the_floor(rank, consistent):
    A, b = kb.random_system(60, 30, rank=rank, consistent=consistent, rng=0)
    ends = (kb.run_trials(A, b, method, 20_000, every=20_000)[:, -1] for method in kb.METHODS[2:])
    stalled = max(errors.mean() for errors in ends)
    # The level is made of rounding: 8e-4 to 1e-3 of the floor has been seen for one system, with
    # different BLAS kernels. The floor has to lie above it, and not absurdly far.
    assert 1e-5 < stalled / trial_floor(check_system(A, b), decompose(A), 20_000) < 1


def test_the_floor_is_marked_where_a_trial_reaches_it(small_run):
    for name, reaches in [("consistent-rank-deficient", True), ("inconsistent-full-rank", False)]:
        case = load_case(small_run, name)
        legend = convergence_plot(case, name).figure.legends[0]
        assert ("rounding floor" in [text.get_text() for text in legend.texts]) == reaches
        assert bool(prose.floor_sentence([case])) == reaches


def test_the_skew_table_shows_median_mean_largest_and_share(small_run):
    trials = np.array([[1, 1, 1, 1], [0.1, 0.1, 0.3, 1.5]]).T
    record = {"k": [0, 7], "exact": [1, 2], "trials": 4, "means": [trials.mean(0)]}
    record |= {"median": np.median(trials, 0), "greatest": trials.max(0)}
    assert prose.skew_table(record).endswith("| 7 | 0.1 | 0.25 | 0.75 | 75.0% |")
    assert load_evidence(small_run, "repeats")["trials"] == 10 * 20


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.99996, "0.99996"),
        (999.7, "1,000"),
        (974_640, "975,000"),
        (2.81e8, "2.81×10⁸"),
        (3e-7, "3×10⁻⁷"),
    ],
)
def test_numbers_have_three_digits(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("value", "down", "up"),
    [
        (3.07, "3", "3.1"),
        (0.1, "0.1", "0.1"),
        (0.9996, "0.99", "1"),
        (7_060_000, "7,000,000", "7,100,000"),
        (1.14e-15, "1.1×10⁻¹⁵", "1.2×10⁻¹⁵"),
        (np.float64(0), "0", "0"),
    ],
)
def test_one_sided_numbers_are_rounded_to_the_safe_side(value, down, up):
    assert (rounded_down(value, 2), rounded_up(value, 2)) == (down, up)
    assert interval([value, value], 2) == f"between {down} and {up}"


def test_no_factor_in_the_table_is_above_the_true_one(small_run):
    name = "inconsistent-full-rank"
    with np.load(small_run / f"data/problems/{name}.npz") as stored:
        rek, regs = (kb.bounds(stored["A"], stored["b"], m, 2000) for m in ("rek-s", "regs-e"))
    earlier = np.minimum(rek["zouzias-freris"], regs["ma-needell-ramdas"])
    quotients = [(earlier / rek[new])[1:] for new in ("preprint", "corrected")]
    true = np.ravel([(quotient.min(), quotient[-1]) for quotient in quotients])
    row = prose.factors_table([load_case(small_run, name, ["figure"])]).splitlines()[-1]
    digits = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", ",")
    cells = re.findall(r"\| (\d\S*)", row.replace("×10", "e").translate(digits))
    shown = np.array(cells, dtype=float)
    assert np.all((0.9 * true < shown) & (shown <= true))


def test_a_ratio_that_is_still_rising_has_no_peak():
    A, b = kb.random_system(40, 20, sigma_max=1.25, rng=0)
    peak_k = printed_check(A, b, 1500)["rebound_k"]
    assert prose.later_peak(printed_check(A, b, peak_k + 1))
    assert prose.later_peak(printed_check(A, b, peak_k - 1)) is None


def test_the_summary_names_the_systems_with_each_verdict():
    def case(name, holds, last_compared=9):
        check = {"holds": holds, "last_compared": last_compared}
        return SimpleNamespace(name=name, check=lambda *_: check)

    first, second, third, fourth = PAPER_CASES
    untested = case(second, True, last_compared=0)
    cases = [case(first, False), untested, case(third, True), case(fourth, True)]
    assert prose.verdicts_sentence(cases).endswith(
        "is violated on the system of Figure 1, and holds on the systems of Figures 3 and 4."
    )
    assert prose.verdicts_sentence([untested]) == ""


def test_the_scatter_is_not_taken_from_the_first_steps():
    exact, ratio = np.array([1, 0.9, 0.2, 0.1, 0.01]), np.array([1, 0.99, 0.9, 0.96, 0.5])
    bound = exact / ratio
    repeats = {"k": range(5), "exact": exact, "preprint": bound}
    sentence = prose.repeats_sentence(repeats | {"means": [0.8765 * bound, 1.0432 * bound]})
    assert sentence.startswith("At k = 3, where the exact error is 0.96 times")
    assert "between 0.876 and 1.05 times" in sentence


def test_one_value_is_not_given_as_a_range():
    assert interval([0.9604]) == "about 0.96"
