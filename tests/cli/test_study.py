import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import literal
from kaczmarz_bounds.cli import main
from running import shared


def study(tmp_path, capsys, *arguments):
    assert main(["study", *map(str, arguments), "--output", str(tmp_path / "out")]) == 0
    return capsys.readouterr().out, json.loads((tmp_path / "out/study.json").read_text())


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
        path.write_text("1 1\n1 -1\n")
    text, _ = study(tmp_path, capsys, path)
    assert "The preprint's bound is violated from k = 2" in text
    assert "The corrected bound holds and is attained" in text
    assert "b is a seeded normal vector" in text


def test_a_large_matrix_gets_its_trials_and_the_reason_for_the_rest(tmp_path, capsys):
    sparse.save_npz(tmp_path / "large.npz", sparse.eye_array(8000, format="csr"))
    text, _ = study(tmp_path, capsys, tmp_path / "large.npz", "--method", "rk", "--trials", 2)
    assert "No exact curve" in text
    assert "limit" in text
    mean = pd.read_csv(tmp_path / "out/curves.csv")["rk mean"]
    assert mean.iloc[-1] < 1e-10 * mean.iloc[0]
