"""The two-sided bound is tested against exact curves, plain recursion and 80-digit arithmetic."""

from decimal import Decimal, localcontext
from itertools import product

import numpy as np
import pytest
from scipy import sparse
from theory.small_systems import KINDS, random_problem, second_moment_step, time_scale

import kaczmarz_bounds as kb
from kaczmarz_bounds.replication.layout import PAPER_CASES
from kaczmarz_bounds.replication.problems import make_system
from kaczmarz_bounds.systems.problem import check_system, pose_problem
from kaczmarz_bounds.theory.bounds import bound_curves
from kaczmarz_bounds.theory.envelope import band as module
from kaczmarz_bounds.theory.envelope import forms
from kaczmarz_bounds.theory.envelope.band import envelope
from kaczmarz_bounds.theory.envelope.forms import Window
from kaczmarz_bounds.theory.spectrum import decompose

methods = pytest.mark.parametrize("method", kb.METHODS)


def proved_bound(*arguments, **start):
    curves = kb.bounds(*arguments, **start)
    return curves.get("corrected", curves.get("classical"))


def encloses(band, exact):
    """Say whether the band encloses the exact curve, to the accuracy of that curve."""
    slack = 1e-8 * exact + 1e-20 * exact.max() + 1e-15 * exact[0] * (np.arange(len(exact)) == 1)
    return bool(np.all(band.lower <= exact + slack) and np.all(exact - slack <= band.upper))


@methods
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 14), marks=pytest.mark.slow)])
def test_the_exact_curve_is_inside_and_the_proved_bound_is_not(kind, method, seeds):
    for seed in seeds:
        A, b, start = random_problem(kind, method, seed)
        iterations = int(min(15 * time_scale(A), 3000))
        arguments = (sparse.csr_array(A) if kind == "sparse" else A, b, method, iterations)
        band = envelope(*arguments, **start)
        assert encloses(band, kb.expected_error(*arguments, **start))
        assert np.all(band.lower >= 0)
        assert np.all(band.lower <= band.upper)
        assert np.all(band.upper <= proved_bound(*arguments, **start))


def test_the_mean_in_place_of_the_maximum_is_caught(monkeypatch):
    def mean(self, line):
        return line @ self.weights.mean(axis=0)[:, None]

    def upper_holds(seed):
        A, b, start = random_problem("dense", "rek-s", seed)
        exact = kb.expected_error(A, b, "rek-s", 15, **start)
        return np.all(exact <= envelope(A, b, "rek-s", 15, **start).upper * (1 + 1e-8))

    assert all(map(upper_holds, range(6)))
    monkeypatch.setattr(forms._Mixing, "_maximum", mean)
    assert not all(map(upper_holds, range(6)))


@methods
def test_both_bounds_meet_the_exact_curve_for_equal_singular_values(method):
    rank = 25 if method == "rgs" else 20
    A, b = kb.random_system(40, 25, rank=rank, sigma_max=1, consistent=method == "rk", rng=0)
    band, exact = envelope(A, b, method, 800), kb.expected_error(A, b, method, 800)
    np.testing.assert_allclose([band.lower, band.upper], [exact, exact], rtol=1e-8)
    np.testing.assert_allclose(band.rate, 1 - 1 / rank, rtol=1e-12)


@pytest.mark.parametrize("case", PAPER_CASES)
def test_the_papers_cases_end_within_a_factor_of_100(case):
    A, b, _ = make_system(case, 0, PAPER_CASES[case])
    band, exact = (f(A, b, "rek-s", 10_000, 10_000) for f in (envelope, kb.expected_error))
    assert exact[-1] / 100 < band.lower[-1] < exact[-1] < band.upper[-1] < 100 * exact[-1]


def plain_bound(A, b, method, iterations, extreme):
    """Run the theorem's recursion, one round at a time, from the default start."""
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    s, y = sigma**2 / np.sum(sigma**2), U.T @ b / sigma
    u2, v2 = (B**2 / np.sum(B**2, 1, keepdims=True) for B in (U * sigma, Vt.T * sigma))

    def row(D, C, G):
        q = extreme(u2 @ D)
        return D - 2 * s * D + q * s, C - s * (D + C - q), G + s * (q - 2 * C)

    def column(D, C, G):
        return D, (1 - s) * C, G - 2 * s * G + extreme(v2 @ (G / sigma**2)) * s * sigma**2

    rules = {"rk": [row], "rgs": [column], "rek-zf": [column, row]}.get(method, [row, column])
    form, curve = (0 * s, 0 * s, 1 + 0 * s) if method == "rgs" else (1 + 0 * s, 0 * s, 0 * s), []
    for _ in range(iterations + 1):
        curve.append((form[0] if method == "rk" else form[0] - 2 * form[1] + form[2]) @ y**2)
        for rule in rules:
            form = rule(*form)
    return np.array(curve)


@methods
def test_windows_cost_under_one_percent_and_never_gain(method):
    A, b = kb.random_system(30, 12, sigma_max=4, rng=3)
    band = envelope(A, b, method, 2500)
    for ratio in (
        band.upper / plain_bound(A, b, method, 2500, np.max),
        plain_bound(A, b, method, 2500, np.min) / band.lower,
    ):
        np.testing.assert_allclose(ratio[:16], 1, rtol=1e-9)
        assert 1 - 1e-12 < ratio.min() < ratio.max() < 1.01


def test_a_window_encloses_plain_steps():
    rng = np.random.default_rng(0)
    loss, decay = np.array([1, 0.7, 0.1, 0.02, 0.0011, 0.001]), np.array([[0.001], [0.0]])
    window = Window.single(loss, decay, 1e-13)
    for _ in range(9):
        x, source = rng.standard_normal((2, 6)), rng.standard_normal((2, 2, 6)) * loss
        source[1] = source[1] if window.span else source[0]
        course = window.advance(x, source, abs(source).max(axis=0))
        lines = (np.linspace(*line, window.span + 1) for line in (course.low, course.high, source))
        for low, high, term in zip(*lines, strict=True):
            assert np.all((low <= x) & (x <= high))
            x = ((1 - loss) * x + term) / (1 - decay)
        assert np.all((course.next_low <= x) & (x <= course.next_high))
        np.testing.assert_allclose(course.next_high, x, atol=1e-10)
        window = window.doubled()
    assert window.span == 256


@pytest.mark.parametrize("seed", range(4))
def test_q_is_large_enough_in_every_round_of_a_window(seed):
    """The exact curve leaves room for a flaw in the windows. The recursion itself leaves none."""
    rng = np.random.default_rng(seed)
    s, weights = np.geomspace(0.4, 1e-3, 8), rng.dirichlet(np.ones(8), 30)
    window, mixing = Window.single(2 * s, np.zeros((2, 1)), 0), forms._Mixing(weights, s)
    for _ in range(9):
        x, source = rng.standard_normal((2, 8)), rng.standard_normal((2, 2, 8)) * s
        q = mixing.advance(window, x, source, 0)[0]
        for j in range(window.span + 1):
            q_j, term = (a + (b - a) * j / max(window.span, 1) for a, b in (q, source))
            assert np.all((x @ weights.T).max(axis=1) <= q_j[:, 0] + 1e-12)
            x = (1 - 2 * s) * x + s * q_j + term
        window = window.doubled()


def test_a_mode_that_would_oscillate_follows_a_sequence_above_the_rule():
    rng, loss = np.random.default_rng(0), np.array([1.9])
    window = Window.single(loss, np.zeros((200, 1)), 0).doubled().doubled().doubled()
    x, source = rng.standard_normal((200, 1)), rng.standard_normal((2, 200, 1))
    course = window.advance(x, source, 0 * x)
    sources = np.linspace(*source, 5)
    smooth = sources / loss - (sources[1] - sources[0]) / loss**2
    sequence = np.array([np.maximum(x, smooth[0]), *smooth[1:]])
    assert np.all(sequence[1:] >= (1 - loss) * sequence[:-1] + sources[:-1] - 1e-12)
    assert np.all(np.linspace(*course.low, 5) <= sequence + 1e-12)
    assert np.all(np.linspace(*course.high, 5) >= sequence - 1e-12)
    np.testing.assert_allclose(course.next_high, (1 - loss) * sequence[-1] + sources[-1])


def precise_errors(A, x0, z0, method, doublings):
    """Return the expected error for b = 0 at k = 1, 2, 4, …, to far more digits than a float."""
    with localcontext(prec=80):
        A, state = (np.vectorize(Decimal)(np.array(v, float)) for v in (A, [*x0, *z0]))
        power, errors = second_moment_step(A, method), []
        for _ in range(doublings + 1):
            moments = (power @ np.kron(state, state)).reshape(len(state), -1)
            errors.append(np.trace(moments[: len(x0), : len(x0)]))
            power = power @ power
    return errors


HARD = {
    "nearly singular": [[1, 1], [1, 1 + 1e-6]],
    "diagonal": [[1, 0], [0, 1e-7]],
    "equal": [[3, 4], [-4, 3]],
    "badly scaled": [[2, 1e-5], [1, 3e-5]],
}
QUICK = {("nearly singular", "rek-s", 1), ("diagonal", "rk", 1e100), ("equal", "rek-zf", 1e100)}


@pytest.mark.parametrize(
    ("name", "method", "size"),
    [
        pytest.param(*case, marks=() if case in QUICK else pytest.mark.slow)
        for case in product(HARD, ["rk", "rgs", "rek-s", "rek-zf"], [1, 1e100])
    ],
)
def test_rounding_and_underflow_err_on_the_safe_side(name, method, size):
    """This runs to 1e18 iterations, with no tolerance except where the upper bound is capped."""
    A, x0 = HARD[name], [1, -1] if size == 1 else [size, 0]
    z0 = [size, 0] if "-" in method else []
    problem = pose_problem(check_system(A, [0, 0]), method, x0, z0 or None)
    spectrum, k = decompose(problem.A), 2 ** np.arange(60)
    band = module.envelope_curves(problem, spectrum, k)
    curves = bound_curves(problem, spectrum, np.append(0, k))
    capped = band.upper == curves.get("corrected", curves.get("classical"))[1:]
    upper = np.where(capped, band.upper * (1 + 1e-6) + 1e-290, band.upper)
    for low, truth, high in zip(
        band.lower, precise_errors(A, x0, z0, method, 59), upper, strict=True
    ):
        assert Decimal(low) <= truth <= Decimal(high)
    assert band.lower[0] > 0 or name == "diagonal"
    assert band.upper[-1] == 0


def test_a_large_error_outlasts_the_underflow_of_rho_to_the_k():
    band = envelope(np.eye(2), [2.0**300, 2.0**300], "rk", 1200, 1200)
    assert band.lower[-1] <= 2.0**-599 <= band.upper[-1] < band.lower[-1] * (1 + 1e-8)


@methods
@pytest.mark.parametrize("seed", range(5))
def test_the_rate_brackets_the_spectral_radius(method, seed):
    A = np.random.default_rng(seed).standard_normal((3, 3))
    radius = np.abs(np.linalg.eigvals(second_moment_step(A, method))).max()
    fastest, slowest = envelope(A, np.ones(3), method, 0).rate
    rho = 1 - 1 / time_scale(A)
    assert 2 * rho - 1 - 1e-9 <= fastest <= radius <= slowest < rho
    assert fastest == pytest.approx(kb.describe(A, np.ones(3)).best_rho, abs=1e-9)


def test_a_diagonal_matrix_has_the_rate_rho_but_a_start_can_beat_the_bracket():
    A = np.diag([1.0, 3.0])
    assert envelope(A, [0, 1], "rk", 0).rate == pytest.approx((0.82, 0.9))
    assert kb.expected_error(A, [0, 3], "rk", 5)[-1] == pytest.approx(0.1**5)


@methods
def test_rank_one_and_a_start_at_the_solution_give_zero(method):
    A, b = np.array([[1.0], [0.0], [2.0]]), np.array([3.0, 0, 6])
    band = envelope(A, b, method, 10**18, 10**17)
    assert band.rate == (0, 0)
    assert band.lower[0] == pytest.approx(9) == band.upper[0]
    assert not band.upper[1:].any()
    assert not band.lower[1:].any()
    assert not envelope(np.eye(2), [0, 0], method, 3).upper.any()


def test_an_error_that_is_only_rounding_has_no_lower_bound():
    A, b = kb.random_system(9, 4, consistent=False, rng=0)
    x = np.linalg.lstsq(A, b)[0]
    assert not envelope(A, A @ x, "rk", 20, x0=x).lower.any()
    assert not envelope(A, b - A @ x, "rek-s", 20).lower.any()


def test_zero_rows_and_columns_scale_and_sampling_change_nothing():
    A, b = kb.random_system(9, 4, consistent=False, rng=0)
    band = envelope(A, b, "rek-s", 300)
    padded = envelope(np.pad(A, 1), np.pad(b, 1, constant_values=1), "rek-s", 300)
    scaled = envelope(A * 2.0**-400, b * 2.0**-300, "rek-s", 300)
    thinned = envelope(A, b, "rek-s", 250, every=50)
    for bound in ("lower", "upper"):
        whole = getattr(band, bound)
        np.testing.assert_allclose(getattr(padded, bound), whole, rtol=1e-8)
        np.testing.assert_allclose(getattr(scaled, bound), whole * 2.0**200, rtol=1e-8)
        np.testing.assert_array_equal(getattr(thinned, bound), whole[:251:50])


@pytest.mark.parametrize(
    ("method", "start", "hypothesis"),
    [
        ("rk", {}, "a consistent system"),
        ("rgs", {}, "full column rank"),
        ("rek-s", {"x0": [1, 0]}, r"x0 in range\(Aᵀ\)"),
        ("rek-zf", {"z0": [0, 0]}, r"z0 in b \+ range\(A\)"),
        ("regs-e", {"z0": [1, 0]}, r"z0 in range\(Aᵀ\)"),
        ("regs-mnr", {"x0": [1, 0]}, r"x0 − z0 in range\(Aᵀ\)"),
    ],
)
def test_an_unmet_hypothesis_is_named(method, start, hypothesis):
    with pytest.raises(ValueError, match=f"{method.upper()} needs {hypothesis}"):
        envelope([[1, 1], [1, 1]], [1, 2], method, 5, **start)


def test_its_size_limit_is_that_of_bounds():
    with pytest.raises(kb.TooLargeError, match="5,000"):
        envelope(sparse.eye_array(5001), np.ones(5001), "rk", 1)


@pytest.mark.slow
def test_it_goes_past_the_exact_curves_limit():
    A, b, k = 3 * sparse.eye_array(2001), np.ones(2001), np.arange(0, 50_001, 500)
    with pytest.raises(kb.TooLargeError):
        kb.expected_error(A, b, "rek-s", 50_000, 500)
    band, truth = envelope(A, b, "rek-s", 50_000, 500), (1 - 1 / 2001) ** k * (2001 + k) / 9
    np.testing.assert_allclose([band.lower, band.upper], [truth, truth], rtol=1e-7)
