"""From a table of named variables to its coefficients, in one command."""

import json
import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest

from kaczmarz_bounds.cli import main
from running import ROOT

MANUAL = (ROOT / "docs/command-line.md").read_text("utf-8")
TABLE = re.search(r"```csv\n(.*?)```", MANUAL, re.S)[1]
COMMAND, *SHOWN = re.search(r"```console\n\$ (.*?)```", MANUAL, re.S)[1].splitlines()
OPTIONS = shlex.split(COMMAND)[1:]


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rents.csv").write_text(TABLE, "utf-8")


def coefficients(lines):
    pairs = (line.rsplit(maxsplit=1) for line in lines if not line.startswith("#"))
    return {name: float(value.rstrip("…")) for name, value in pairs}


def printed(capsys, *options):
    assert main(list(options)) == 0
    out, err = capsys.readouterr()
    assert not err
    return out


def test_the_manuals_example_prints_what_it_shows_and_what_lapack_finds(capsys):
    found = coefficients(printed(capsys, *OPTIONS).splitlines())
    assert list(found) == list(coefficients(SHOWN)) == ["(Intercept)", "area", "year"]
    assert found == pytest.approx(coefficients(SHOWN), rel=1e-6)
    rent, area, year = np.loadtxt("rents.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3)).T
    expected = np.linalg.lstsq(np.column_stack([0 * area + 1, area, year]), rent)[0]
    np.testing.assert_allclose(list(found.values()), expected, rtol=1e-7)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_manuals_example_gives_the_coefficients_of_lm(capsys):
    program = 'x <- coef(lm(rent ~ area + year, read.csv("rents.csv")))'
    program += '; cat(sprintf("%s %.17g\\n", names(x), x), sep = "")'
    by_lm = coefficients(
        subprocess.check_output(["Rscript", "-e", program], text=True).splitlines()
    )
    assert coefficients(printed(capsys, *OPTIONS).splitlines()) == pytest.approx(by_lm, rel=1e-7)


def test_names_appear_only_when_asked_for(capsys):
    plain = [option for option in OPTIONS if option != "--names"]
    assert len(np.loadtxt(printed(capsys, *plain).splitlines())) == 3
    assert "names" not in json.loads(printed(capsys, *plain, "--json"))
    assert json.loads(printed(capsys, *OPTIONS, "--json"))["names"][1:] == ["area", "year"]


def test_a_column_without_a_name_gets_its_place_and_a_name_may_have_a_comma(tmp_path, capsys):
    np.save("bare.npy", [[1, 3], [2, 5]])
    (tmp_path / "comma.csv").write_text('"a,b",c,y\n1,0,3\n0,1,5\n', "utf-8")
    common = "--rhs-column", "-1", "--method", "regs-cg", "--names"
    bare = printed(capsys, "solve", "bare.npy", "--intercept", *common)
    assert coefficients(bare.splitlines()) == pytest.approx({"(Intercept)": 1, "x[1]": 2})
    comma = printed(capsys, "solve", "comma.csv", "--columns", 'c, "a,b"', *common)
    assert coefficients(comma.splitlines()) == pytest.approx({"c": 5, "a,b": 3})


def test_repeated_columns_add_up(capsys):
    split = shlex.split(COMMAND.replace("area,year", "area --columns year"))[1:]
    assert split.count("--columns") == 2
    assert printed(capsys, *split) == printed(capsys, *OPTIONS)


def test_study_takes_the_same_options(tmp_path, capsys):
    options = "--rhs-column", "rent", "--columns", "area", "--intercept", "--iterations", "20"
    assert "m = 6, n = 2" in printed(capsys, "study", "rents.csv", *options)


def test_the_text_column_is_refused_with_the_option_to_use(capsys):
    assert main(["solve", "rents.csv", "--rhs-column", "rent"]) == 2
    assert "--columns" in capsys.readouterr().err
