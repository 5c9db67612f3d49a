"""The ``kaczmarz-bounds`` command. Each subcommand imports only what it needs."""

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


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: see docs/command-line.md."""
    spell_out_unencodable(sys.stdout, sys.stderr)
    arguments = _parse(list(sys.argv[1:] if argv is None else argv))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = _run(**arguments)
        print(end="", flush=True)  # so that a closed pipe shows here, and not at exit
        return status
    except BrokenPipeError:  # as in `… | head`, which has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, MemoryError) as error:
        print(f"kaczmarz-bounds: error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("kaczmarz-bounds: interrupted", file=sys.stderr)
        return 130


def _run(command: str, **arguments: Any) -> int:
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
    """A bare ``--momentum`` would take a following file name for its value."""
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
    study = commands.add_parser("study", help="make the paper's figure and verdicts for a file")
    for command in (solve, study):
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

    solve.add_argument(
        "--method",
        choices=SOLVE_METHODS,
        default="rek-s",
        help="default: rek-s; for an ordinary least-squares problem, use regs-cg",
    )
    solve.add_argument("--rtol", type=float, default=1e-8, metavar="T", help="default: 1e-8")
    solve.add_argument(
        "--maxiter", type=count, metavar="K", help="default: at least 2e8, or 1e5 for regs-cg"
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

    # Abbreviations that released programs may use, and that later flags made ambiguous.
    for command, flag, name in ((solve, "--s", "seed"), (study, "--i", "iterations")):
        command.add_argument(flag, dest=name, type=count, help=argparse.SUPPRESS)
    return parser


def _papers_method(name: str) -> str:
    try:
        return find_method(name).name
    except ValueError as error:
        raise argparse.ArgumentTypeError(error) from error


def count(text: str) -> int:
    """A whole number such as 1000 or 1e6. Argparse shows this function's name in its error."""
    if text.isdecimal():
        return int(text)
    if float(text) < 0 or not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def column_list(text: str) -> list[str]:
    """As in a CSV file, a name with a comma goes in double quotes."""
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]


def momentum(text: str) -> float | str:
    return text if text == "auto" else float(text)
