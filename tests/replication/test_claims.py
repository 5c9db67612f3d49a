"""Each claim fails when the code or the data behind it are wrong."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import literal
from kaczmarz_bounds.replication import measuring
from kaczmarz_bounds.replication.claims import identities, lemmas, trial_means
from kaczmarz_bounds.replication.claims.bounds import BOUNDS
from kaczmarz_bounds.replication.claims.registry import CLAIMS, load_run
from kaczmarz_bounds.replication.experiments import searches
from kaczmarz_bounds.replication.experiments.survey import survey_checks
from kaczmarz_bounds.replication.layout import PAPER_CASES
from kaczmarz_bounds.report.reference import compare_with_reference
from kaczmarz_bounds.solvers.kernels.paper import KERNELS
from kaczmarz_bounds.storage.versioned import read_record, write_record
from kaczmarz_bounds.theory.enumeration import enumerate_error
from kaczmarz_bounds.theory.transcribed import TRANSCRIBED


@pytest.fixture(scope="module")
def run(small_run):
    return load_run(small_run, 0, list(PAPER_CASES))


def search_all(seed, **effort):
    return searches.search_all(seed, searches.published_questions(), **effort)


def verdict(claim_id, run):
    return next(claim for claim in CLAIMS if claim.id == claim_id).decide(run)[0]


def test_attained_bounds_fail_when_scaled_by_099(run, monkeypatch):
    curves, column = measuring.bound_curves, measuring.column_step_bound
    scaled = {
        "bound_curves": lambda *args: {key: 0.99 * v for key, v in curves(*args).items()},
        "column_step_bound": lambda *args: 0.99 * column(*args),
    }
    for name, function in scaled.items():
        monkeypatch.setattr(measuring, name, function)
    tightened = replace(run, checks=survey_checks(0))
    corrected = [claim.id for claim in BOUNDS if "corrected" in claim.id]
    for claim in (
        *corrected,
        "rk-bound",
        "rk-nullspace-bound",
        "rgs-residual-bound",
        "auxiliary-bounds-attained",
    ):
        assert (verdict(claim, run), verdict(claim, tightened)) == ("holds", "fails")


@pytest.mark.parametrize(
    ("method", "wrong", "claims"),
    [
        ("rek-s", "rek-zf", ["rek-is-rk-rk", "rek-s-equals-regs-e", "trials-match-expectation"]),
        ("regs-e", "regs-mnr", ["regs-is-rgs-rk", "regs-e-equals-mnr"]),
        ("regs-mnr", "regs-e", ["fact1-counterexample"]),
    ],
)
def test_a_kernel_with_a_wrong_step_flips_verdicts(run, monkeypatch, method, wrong, claims):
    monkeypatch.setitem(KERNELS, method, KERNELS[wrong])
    assert [verdict(claim, run) for claim in claims] == ["fails"] * len(claims)


def test_an_rk_step_on_another_system_is_not_x_hat(run, monkeypatch):
    replay = identities.replay

    def shifted(A, b, method, *indices, **start):
        return replay(A, b + 1e-6 * (method == "rk"), method, *indices, **start)

    monkeypatch.setattr(identities, "replay", shifted)
    assert verdict("x-hat-is-rk-step", run) == "fails"


def test_a_weaker_new_bound_is_not_better_in_general(run, monkeypatch):
    curves = measuring.bound_curves

    def weaker(*arguments):
        return {key: v * (4 if key == "corrected" else 1) for key, v in curves(*arguments).items()}

    monkeypatch.setattr(measuring, "bound_curves", weaker)
    weakened = replace(run, checks=survey_checks(0))
    assert verdict("new-bounds-beat-old-in-general", weakened) == "fails"


def test_the_search_alone_refutes_a_false_bound(run, monkeypatch):
    curves = searches.bound_curves

    def false(problem, spectrum, k):  # the same for equal singular values, and else too small
        mean_rate = (1 - 1 / spectrum.rank) ** k / np.maximum(spectrum.rho_to(k), 1e-300)
        return {key: v * mean_rate for key, v in curves(problem, spectrum, k).items()}

    monkeypatch.setattr(searches, "bound_curves", false)
    monkeypatch.setattr(searches, "_PUBLISHED", {"corrected": ("rek-s",)})
    assert verdict("rek-s-corrected-bound", replace(run, searches=search_all(0))) == "fails"


def test_the_search_sees_a_bound_that_is_not_attained(run, monkeypatch):
    curves = searches.bound_curves
    monkeypatch.setattr(
        searches, "bound_curves", lambda *a: {k: 1.01 * v for k, v in curves(*a).items()}
    )
    monkeypatch.setattr(searches, "_PUBLISHED", {"corrected": ("rek-s",)})
    searched = replace(run, searches=search_all(0))
    claims = "rek-s-corrected-bound", "corrected-bounds-attained"
    assert [verdict(claim, searched) for claim in claims] == ["holds", "fails"]


def test_the_bound_for_rek_s_from_any_start_fails_for_rek_zf(run, monkeypatch):
    assert verdict("corrected-bounds-any-start", run) == "holds"
    monkeypatch.setitem(TRANSCRIBED, "rek-s", TRANSCRIBED["rek-zf"])
    assert verdict("corrected-bounds-any-start", run) == "fails"


def test_no_summary_prints_the_number_of_systems_searched(run):
    more = [search | {"tried": search["tried"] + 5} for search in run.searches]
    for claim in BOUNDS:
        summaries = (claim.decide(r)[1]["summary"] for r in (run, replace(run, searches=more)))
        assert len(set(summaries)) == 1


def test_another_algorithm_in_place_of_regs_flips_the_derivation(run, monkeypatch):
    monkeypatch.setitem(TRANSCRIBED, "regs-e", TRANSCRIBED["regs-mnr"])
    assert verdict("exact-curves-derived-twice", run) == "fails"


@pytest.mark.slow
def test_a_longer_search_refutes_only_the_printed_bounds():
    searches = search_all(0, effort=0.25)
    assert {search["bound"] for search in searches if search["found"]} == {"preprint"}


def test_rows_that_cannot_fail_are_not_counted(run):
    rank_one = [check for check in run.checks if "rank one" in check["system"]]
    assert verdict("rek-s-corrected-bound", replace(run, checks=rank_one)) == "undecided"
    assert verdict("rek-zf-corrected-bound", replace(run, checks=rank_one)) == "holds"  # at k = 1


def test_a_wrong_rho_flips_the_lemma(run, monkeypatch):
    decompose = lemmas.decompose
    monkeypatch.setattr(lemmas, "decompose", lambda A: decompose(A[:, 1:]))
    assert verdict("lemma-contraction", run) == "fails"


def test_stored_trials_that_are_off_flip_the_agreement(run):
    case = run.cases[0]
    swapped = replace(case, trials=case.trials | {"rk": run.cases[2].trials["rk"]})
    assert verdict("trials-match-expectation", replace(run, cases=[swapped])) == "fails"


def test_the_tiny_system_is_as_labelled_and_has_no_rare_step():
    A, b = trial_means.TINY_A, trial_means.TINY_B
    assert (np.linalg.matrix_rank(A), np.linalg.matrix_rank(np.column_stack([A, b]))) == (3, 4)
    assert min(np.sum(A**2, axis=axis).min() for axis in (0, 1)) > 0.05 * np.sum(A**2)


def test_table1_fails_on_a_wrong_entry_and_waits_for_a_long_run(run):
    first, *others = run.cases
    stalled = replace(first, exact=first.exact | {"rek-s": run.cases[2].exact["rk"]})
    assert verdict("table1", replace(run, cases=[stalled, *others])) == "fails"
    short = [
        replace(case, k=case.k[:6], exact={key: curve[:6] for key, curve in case.exact.items()})
        for case in run.cases
    ]
    assert verdict("table1", replace(run, cases=short)) == "undecided"
    assert verdict("table1", replace(run, cases=others)) == "undecided"


@pytest.mark.parametrize("method", ["rek-s", "regs-e"])
def test_rational_enumeration_matches_the_literal_algorithms(method):
    A, b = [[1, 0], [0, 1], [1, 1]], [1, 2, 4]
    exact = enumerate_error(A, b, [Fraction(4, 3), Fraction(7, 3)], method, 3)
    plain = literal.enumerate_error(np.array(A, float), np.array(b, float), method, 3)
    np.testing.assert_allclose(np.array(exact, float), plain, rtol=1e-12)


def test_the_reference_comparison_sees_a_changed_number_verdict_or_setting(small_run, tmp_path):
    current = read_record(small_run / "report/numbers.json")
    write_record(tmp_path / "numbers.json", current)
    key = "rek-s-preprint-bound: worst_ratio"
    for section, change, matches in [
        ("numbers", {key: current["numbers"][key] * (1 + 1e-8)}, True),
        ("numbers", {key: current["numbers"][key] * (1 + 1e-5)}, False),
        ("verdicts", {"table1": "fails"}, False),
        ("settings", {"seed": 1}, False),
    ]:
        changed = current | {section: current[section] | change}
        assert compare_with_reference(changed, tmp_path)[0] == matches
