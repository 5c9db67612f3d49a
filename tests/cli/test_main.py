import json
import subprocess
import sys
import warnings
from itertools import count

import numpy as np
import pytest
from tqdm import tqdm

import kaczmarz_bounds as kb
from kaczmarz_bounds.cli import main
from kaczmarz_bounds.cli.main import _parse


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "A.csv").write_text("1,0\n0,1\n1,1\n", "utf-8")
    (tmp_path / "b.txt").write_text("1\n1\n5\n", "utf-8")


@pytest.mark.parametrize("output", ["x.txt", "x.npy", "x.mtx"])
def test_solve_prints_and_writes_the_solution(capsys, output):
    assert main(["solve", "A.csv", "b.txt", "--json", "--output", output]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["x"] == pytest.approx([2, 2])
    assert np.array_equal(kb.read_system(output)[0].ravel(), printed["x"])


def test_not_converging_is_status_1(capsys):
    assert main(["solve", "A.csv", "b.txt", "--method", "rk", "--maxiter", "1e3"]) == 1
    assert "inconsistent" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "momentum"),
    [
        ("A.csv b.txt --momentum", "auto"),
        ("--momentum A.csv b.txt", "auto"),
        ("A.csv --mom b.txt", "auto"),
        ("--momentum auto A.csv b.txt", "auto"),
        ("--momentum -- A.csv b.txt", "auto"),
        ("--momentum 1e-2 A.csv b.txt", 0.01),
        ("A.csv b.txt --momentum=0.3", 0.3),
    ],
)
def test_momentum_takes_a_value_but_no_file_name(capsys, arguments, momentum):
    assert main(["solve", "--json", "--seed", "0", *arguments.split()]) == 0
    expected = kb.solve([[1, 0], [0, 1], [1, 1]], [1, 1, 5], momentum=momentum, rng=0)
    assert json.loads(capsys.readouterr().out)["x"] == expected.x.tolist()


def test_a_zero_matrix_is_solved(tmp_path, capsys):
    np.save(tmp_path / "zero.npy", np.zeros((3, 2)))
    assert main(["solve", "zero.npy", "b.txt", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == [0, 0]


def test_any_warning_is_one_clean_line(capsys, monkeypatch):
    def guessing_reader(*_arguments, **_options):
        warnings.warn("this is\n  a guess", stacklevel=2)
        return np.eye(2), np.ones(2), None

    monkeypatch.setattr("kaczmarz_bounds.cli.solve.read_named_system", guessing_reader)
    assert main(["solve", "A.csv", "b.txt"]) == 0
    assert capsys.readouterr().err == "kaczmarz-bounds: warning: this is a guess\n"


@pytest.mark.parametrize("options", ["", "-n", "--", "-- x", "-- -- x", "--config a=1 -- x"])
def test_reproduce_passes_its_options_on_as_typed(monkeypatch, options):
    commands = []
    monkeypatch.setattr(subprocess, "call", lambda command, **_: commands.append(command) or 0)
    assert main(["reproduce", "run", *options.split()]) == 0
    assert commands[0][commands[0].index("-s") + 2 :] == options.split()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve A.csv --output b.txt", "no right-hand side"),
        ("solve absent.mtx b.txt", "absent.mtx"),
        ("solve A.csv A.csv --output b.txt", "several right-hand sides"),
        ("solve A.csv b.txt --output b.txt", "is an input"),
        ("solve A.csv b.txt --momentum -0.5", "above 0 and below 1"),
        ("solve A.csv b.txt --momentum --method regs-e", "use rek-s"),
        ("solve A.csv b.txt --momentum --method regs-cg", "does not take momentum"),
        ("study A.csv --output b.txt", "is a file"),
        ("study A.csv --trials 0", "trials"),
        ("reproduce b.txt", "is a file"),
    ],
)
def test_bad_input_is_status_2_and_damages_nothing(tmp_path, capsys, arguments, message):
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "b.txt").read_text("utf-8") == "1\n1\n5\n"


@pytest.mark.parametrize("column", ["y", "0", "-3"])
def test_b_can_be_a_column_of_the_table(tmp_path, capsys, column):
    (tmp_path / "fit.csv").write_text("y,u,v\n1,1,0\n1,0,1\n5,1,1\n", "utf-8")
    assert main(["solve", "fit.csv", "--rhs-column", column, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == pytest.approx([2, 2])


def test_both_commands_read_triplets(tmp_path, capsys):
    (tmp_path / "t.txt").write_text("1 1 1\n2 2 1\n3 1 1\n3 2 1\n", "utf-8")
    assert main(["solve", "t.txt", "b.txt", "--triplets", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == pytest.approx([2, 2])
    assert main(["study", "t.txt", "--triplets"]) == 0
    assert "m = 3, n = 2" in capsys.readouterr().out


def test_a_column_below_the_rank_cut_is_a_warning(tmp_path, capsys):
    (tmp_path / "A.csv").write_text("1.0,0\n0,1e-17\n1.0,1e-17\n", "utf-8")
    assert main(["solve", "A.csv", "b.txt", "--seed", "0"]) == 0
    assert "count as zero" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("last_row", "options", "code", "status"),
    [
        ("1.0,3", [], 0, "converged"),
        ("1.0,1.0000000001", [], 0, "in-doubt"),
        ("1.0,3", ["--maxiter", "0"], 1, "maxiter"),
    ],
)
def test_json_has_the_status(tmp_path, capsys, last_row, options, code, status):
    (tmp_path / "A.csv").write_text(f"1.0,1\n1.0,1\n{last_row}\n", encoding="utf-8")
    assert main(["solve", "A.csv", "b.txt", "--method", "regs-cg", "--json", *options]) == code
    out, err = capsys.readouterr()
    assert json.loads(out)["status"] == status
    assert ("warning" in err) == (status != "converged")


def test_timestamps_fail_with_the_name_of_a_method_that_solves_them(tmp_path, capsys):
    rows = (f"1,{1_700_000_000 + t},{20 + t / 2}\n" for t in range(0, 24, 2))
    (tmp_path / "fit.csv").write_text("one,t,y\n" + "".join(rows), "utf-8")
    command = ["solve", "fit.csv", "--rhs-column", "y", "--json"]
    assert main([*command, "--method", "rgs", "--momentum"]) == 1
    assert "--method regs-cg" in capsys.readouterr().err
    assert main([*command, "--method", "regs-cg"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["x"] == pytest.approx([20 - 0.85e9, 0.5], rel=1e-4)
    assert printed.err == ""


@pytest.mark.parametrize(
    ("method", "ratios", "advised"),
    [
        ("rek-s", [1e8, 1e5, 1e4, 1e3, 1e3, 1e3], 1),
        ("rek-s", [np.inf] * 6, 1),
        ("rek-s", [1e16, 1e8, 1e3, 10], 0),  # about to end
        ("rek-s", [1e8, 1e8], 0),  # too short to judge
        ("regs-cg", [1e8] * 6, 0),
    ],
)
def test_a_run_with_no_end_in_sight_names_regs_cg_once(
    capsys, monkeypatch, method, ratios, advised
):
    def slow_solve(*_arguments, progress, **_options):
        for done, ratio in enumerate(ratios):
            progress(done, ratio)
        return kb.solve([[1]], [1])

    monkeypatch.setattr("kaczmarz_bounds.cli.solve.solve_system", slow_solve)
    monkeypatch.setattr("kaczmarz_bounds.cli.solve.monotonic", count(step=3).__next__)
    assert main(["solve", "A.csv", "b.txt", "--method", method]) == 0
    assert capsys.readouterr().err.count("--method regs-cg") == advised


@pytest.mark.parametrize("method", ["rek-s", "regs-cg"])
def test_a_terminal_shows_progress(capsys, monkeypatch, method):
    at_once = {"disable": False, "delay": 0, "mininterval": 0}
    monkeypatch.setattr("kaczmarz_bounds.cli.solve.tqdm", lambda **given: tqdm(**given | at_once))
    assert main(["solve", "A.csv", "b.txt", "--method", method]) == 0
    assert "× the tolerance" in capsys.readouterr().err


def test_study_refuses_regs_cg(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["study", "A.csv", "--method", "regs-cg"])
    assert "is for `solve` alone" in capsys.readouterr().err


def test_a_closed_pipe_ends_the_command_quietly():
    command = [sys.executable, "-m", "kaczmarz_bounds", "solve", "A.csv", "b.txt"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 141)


@pytest.mark.parametrize(("corner", "shown"), [(2, ["ρ = 0.8"]), (1e8, [])])
def test_study_prints_rho_unless_it_would_round_to_one(tmp_path, capsys, corner, shown):
    np.savetxt(tmp_path / "D.txt", np.diag([corner, 1]))
    assert main(["study", "D.txt", "--iterations", "20"]) == 0
    assert [line for line in capsys.readouterr().out.split("\n") if line[:3] == "ρ ="] == shown


@pytest.mark.parametrize("sampling", ["shuffle", "greedy-random"])
def test_sampling_and_relaxation_reach_the_solver(capsys, sampling):
    options = f"--json --seed 0 --method rgs --sampling {sampling} --relaxation 1.2"
    assert main(["solve", "A.csv", "b.txt", *options.split()]) == 0
    A, b = [[1, 0], [0, 1], [1, 1]], [1, 1, 5]
    expected = kb.solve(A, b, "rgs", rng=0, sampling=sampling, relaxation=1.2)
    assert json.loads(capsys.readouterr().out)["x"] == expected.x.tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--sampling greedy", "is for rk and rgs"),
        ("--sampling cyclic --momentum", "with momentum"),
        ("--relaxation 2", "below 2"),
    ],
)
def test_a_rule_that_is_not_supported_is_status_2(capsys, options, message):
    assert main(["solve", "A.csv", "b.txt", *options.split()]) == 2
    assert message in capsys.readouterr().err


RELEASED_FLAGS = {
    "solve": "rhs-column triplets method rtol maxiter momentum seed output json",
    "study": "rhs-column triplets method iterations trials seed rtol output",
}


@pytest.mark.parametrize("command", RELEASED_FLAGS)
def test_each_abbreviation_of_a_released_flag_keeps_its_meaning(command):
    flags = RELEASED_FLAGS[command].split()
    for flag in flags:
        value = {"triplets": [], "json": [], "method": ["rk"]}.get(flag, ["3"])
        for short in (flag[:end] for end in range(1, len(flag))):
            if sum(other.startswith(short) for other in flags) == 1:
                parsed = (_parse([command, "A", f"--{word}", *value]) for word in (short, flag))
                assert next(parsed) == next(parsed)
