"""Each command works whatever encoding the terminal and the locale have."""

import os
import subprocess
import sys

import pytest

from running import ASCII_LOCALE


@pytest.mark.parametrize(
    ("arguments", "variables", "expected"),
    [
        (
            "solve fit.csv --rhs-column y --names",
            {"PYTHONIOENCODING": "cp1252"},
            "Größe".encode("cp1252"),
        ),
        ("study fit.csv --rhs-column y --iterations 50", ASCII_LOCALE, b"rho"),
        ("solve --help", ASCII_LOCALE, b"C,C,..."),
    ],
)
def test_a_command_prints_all_of_its_answer(tmp_path, arguments, variables, expected):
    (tmp_path / "fit.csv").write_text("u,Größe,y\n1,0,1\n0,1,1\n1,1,5\n", encoding="utf-8")
    command = [sys.executable, "-m", "kaczmarz_bounds", *arguments.split()]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | variables, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert expected in done.stdout
    assert b"\\u" not in done.stdout + done.stderr  # Every symbol of ours has a spelling.
