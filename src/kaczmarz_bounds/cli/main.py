"""This module parses the command line, runs the subcommand, and reports errors and warnings."""

import argparse
import csv
import os
import sys
import warnings
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from .. import __version__
from .._util.terminal import spell_out_unencodable
from ..systems.methods import METHODS, SOLVE_METHODS, find_method
from ..systems.step_rule import SAMPLINGS

# By the shells' convention, the last two statuses are 128 plus the numbers of SIGINT and SIGPIPE.
_BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return the exit status that docs/command-line.md describes."""
    spell_out_unencodable(sys.stdout, sys.stderr)
    arguments = _parse(list(sys.argv[1:] if argv is None else argv))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = _run(**arguments)
        print(end="", flush=True)  # A closed pipe then shows here, and not at exit.
        return status
    except BrokenPipeError:  # A reader such as `head` has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    except (ValueError, OSError, MemoryError) as error:
        print(f"kaczmarz-bounds: error: {str(error) or 'out of memory'}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("kaczmarz-bounds: interrupted", file=sys.stderr)
        return _INTERRUPTED


def _run(command: str, **arguments: Any) -> int:
    """Import only the subcommand that is needed, so that the others do not slow its start."""
    if command == "reproduce":
        from .reproduce import reproduce

        return reproduce(**arguments)
    if command == "solve":
        from .solve import solve_file

        return solve_file(**arguments)
    from .study import run_study

    stem = arguments["matrix"].name.split(".")[0]
    print(run_study(**arguments | {"output": arguments["output"] or Path(f"{stem}-study")}))
    return 0


def _show_warning(message: Warning | str, *_origin: Any, **_more: Any) -> None:
    print("kaczmarz-bounds: warning:", *str(message).split(), file=sys.stderr)


def _parse(words: list[str]) -> dict[str, Any]:
    arguments = vars(_parser().parse_args(_spell_out_momentum(words)))
    # Argparse drops a `--` that directly follows DIR.
    if arguments["command"] == "reproduce" and words[-len(arguments["options"]) - 1] == "--":
        arguments["options"].insert(0, "--")
    return arguments


def _spell_out_momentum(words: list[str]) -> list[str]:
    """Rewrite a bare ``--momentum``, which would take a following file name for its value."""
    if words[:1] != ["solve"]:
        return words
    for place, (word, following) in enumerate(pairwise(words)):
        if word == "--":
            break
        if word.startswith("--mo") and "--momentum".startswith(word):
            try:
                momentum(following)
            except ValueError:
                return ["solve", "--momentum=auto", *words[1:place], *words[place + 1 :]]
    return words


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kaczmarz-bounds", description="Randomized Kaczmarz and Gauss-Seidel methods."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    reproduce = commands.add_parser("reproduce", help="write the figures and the report into DIR")
    reproduce.add_argument("directory", type=Path, metavar="DIR")
    reproduce.add_argument("options", nargs=argparse.REMAINDER, help="passed to Snakemake")

    solve = commands.add_parser("solve", help="solve a system from a file")
    _add_file_arguments(solve)
    _add_solve_arguments(solve)

    study = commands.add_parser("study", help="make the paper's figure and verdicts for a file")
    _add_file_arguments(study)
    _add_study_arguments(study)

    # Users' scripts may rely on these abbreviations, which argparse would refuse as ambiguous.
    for command, flag, name in ((solve, "--s", "seed"), (study, "--i", "iterations")):
        command.add_argument(flag, dest=name, type=count, help=argparse.SUPPRESS)
    return parser


def _add_file_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument("matrix", type=Path, metavar="MATRIX")
    command.add_argument("rhs", type=Path, nargs="?", metavar="RHS", help="b, if not in MATRIX")
    command.add_argument(
        "--rhs-column", metavar="C", help="take b from this column: a name, or a number from 0"
    )
    command.add_argument(
        "--columns",
        type=column_list,
        action="extend",
        metavar="C,C,…",
        help="make A of these columns only; if repeated, the lists add up",
    )
    command.add_argument("--intercept", action="store_true", help="add a first column of ones")
    command.add_argument(
        "--triplets", action="store_true", help="MATRIX lists row, column and value"
    )


def _add_solve_arguments(solve: argparse.ArgumentParser) -> None:
    solve.add_argument(
        "--method",
        choices=SOLVE_METHODS,
        default="rek-s",
        help="default: rek-s; for an ordinary least-squares problem, use regs-cg",
    )
    solve.add_argument("--rtol", type=float, default=1e-8, metavar="T", help="default: 1e-8")
    solve.add_argument(
        "--maxiter",
        type=count,
        metavar="K",
        help="default: at least 2e8, or 1e5 for regs-cg; a greedy rule may get fewer",
    )
    solve.add_argument(
        "--momentum",
        type=momentum,
        nargs="?",
        const="auto",
        metavar="TAU",
        help="accelerate rk, rgs or rek-s; without TAU, it is found during the run",
    )
    solve.add_argument(
        "--sampling",
        choices=SAMPLINGS,
        help="how a step picks its row or column; default: norm. Greedy rules are for rk and rgs",
    )
    solve.add_argument(
        "--relaxation",
        type=float,
        default=1,
        metavar="W",
        help="multiplies every step, between 0 and 2; default: 1",
    )
    solve.add_argument("--seed", type=count, metavar="S", help="default: fresh randomness")
    solve.add_argument("--output", type=Path, metavar="FILE", help="x as .npy, .mtx or text")
    solve.add_argument("--json", dest="as_json", action="store_true", help="print JSON")
    solve.add_argument(
        "--names", dest="with_names", action="store_true", help="print x beside its columns' names"
    )


def _add_study_arguments(study: argparse.ArgumentParser) -> None:
    study.add_argument(
        "--method", type=_papers_method, choices=METHODS, help="default: rek-s and regs-e"
    )
    study.add_argument("--iterations", type=count, metavar="K", help="default: chosen from A")
    study.add_argument("--trials", type=count, default=20, metavar="T", help="default: 20")
    study.add_argument("--seed", type=count, default=0, metavar="S", help="default: 0")
    study.add_argument(
        "--rtol", type=float, default=1e-8, help="relative error to predict for; default: 1e-8"
    )
    study.add_argument("--output", type=Path, metavar="DIR", help="default: <name>-study")


def _papers_method(name: str) -> str:
    try:
        return find_method(name).name
    except ValueError as error:
        raise argparse.ArgumentTypeError(error) from error


# Argparse shows a converter's name in its errors, so these three have no leading underscore.
def count(text: str) -> int:
    """Parse a whole number such as 1000 or 1e6."""
    if text.isdecimal():
        return int(text)
    if float(text) < 0 or not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def column_list(text: str) -> list[str]:
    """Split a list at its commas. As in a CSV file, a name with a comma goes in double quotes."""
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]


def momentum(text: str) -> float | str:
    return text if text == "auto" else float(text)
