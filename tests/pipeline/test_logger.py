"""`make` prints a line for each job, and any errors."""

import subprocess

import pytest

from running import SMALL, configure, invocation

pytestmark = pytest.mark.slow


def brief(folder, *options):
    call = invocation(folder, *options, "--logger", "kaczmarz")
    done = subprocess.run(**call, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return done.returncode, done.stdout


def test_a_job_gets_a_line_and_the_run_ends_with_its_verdict(copied_run):
    (copied_run / "figures/figure2.png").unlink()
    status, output = brief(copied_run)
    lines = output.splitlines()
    assert status == 0
    assert any(line.endswith("] case_figure figure2") for line in lines)
    assert len(lines) < 15
    assert "false as printed" in lines[-6]
    assert "not the reference run's" in lines[-4]
    assert lines[-3] == f"Report:  {copied_run}/report/index.html"


def test_errors_show_in_full(tmp_path):
    (tmp_path / "A.csv").write_text("1,2\n3,four\n", "utf-8")
    configure(tmp_path, cases=[SMALL["cases"][0], {"name": "mine", "file": "A.csv"}])
    status, output = brief(tmp_path, "data/problems/mine.npz")
    assert (status, "line 2, column 2" in output, "Data:" in output) == (1, True, False)
