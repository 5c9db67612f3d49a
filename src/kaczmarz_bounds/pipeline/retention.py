"""Outdated results move to `set-aside/`, and data that are current again move back.

A result is outdated if the rules would give other params to one of the jobs behind it. Only the
rule `clean` deletes a result. The functions that move or delete files return a message for the
user.
"""

import os
import shutil
import time
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from inspect import signature
from itertools import count
from pathlib import Path
from typing import Any

from .._util.atomic import write_text
from ..replication import layout
from ..replication.markup import counted
from ..storage.stamps import digest
from ..storage.versioned import Record
from .origins import as_stored
from .ownership import find_results, result_paths

# This maps each rule's name to its `params`.
RuleParams = Mapping[str, Mapping[str, Any]]


def why_outdated(jobs: list[Record], rules: RuleParams, any_code: bool = False) -> str | None:
    """Return the reason, or None if the jobs are current. ``any_code`` ignores edited code."""
    if not jobs:
        return "this release has no record of the jobs behind them"
    for job in jobs:
        try:
            now = _params_now(job, rules)
        except LookupError:
            return "they are not part of this configuration"
        if "code" in now and (any_code or _acceptance(job, now).exists()):
            now["code"] = job["params"]["code"]
        if change := _first_change("params", job["params"], now):
            return change
    return None


def accept_present_code(jobs: list[Record], rules: RuleParams) -> None:
    """Record the user's word that the present code would give the same results as these jobs.

    The results keep the digest of the code that made them.
    """
    for job in jobs:
        write_text(_acceptance(job, _params_now(job, rules)), "")


def set_aside(outdated: dict[str, str], dry_run: bool) -> str:
    """Move the files into a new folder, under their own paths. ``outdated`` has their reasons."""
    if dry_run:
        lines = [f"A run would move {counted(len(outdated), 'file')} to {layout.SET_ASIDE}/."]
        for reason in dict.fromkeys(outdated.values()):
            lines.append(f"  Because {reason}:")
            lines += [f"    {path}" for path in outdated if outdated[path] == reason]
        return "\n".join(lines)
    name = time.strftime("%Y-%m-%d-%H%M%S")
    folders = (Path(layout.SET_ASIDE, f"{name}-{n}" if n else name) for n in count())
    folder = next(folder for folder in folders if not folder.exists())
    # Problems go last, since they are how the other files of format version 1 are recognized.
    for path in sorted(outdated, key=lambda path: path.endswith(".npz")):
        _move(Path(path), folder / path)
    reasons = "; ".join(f"{n} because {why}" for why, n in Counter(outdated.values()).items())
    return f"Moved {counted(len(outdated), 'file')} to {folder.as_posix()}/: {reasons}."


def find_set_aside() -> list[tuple[Path, str]]:
    """List each folder of earlier results, oldest first, with each result's path in it."""
    folders = sorted(Path(layout.SET_ASIDE).glob("*/"))
    return [(folder, path) for folder in folders for path in result_paths(folder)]


def bring_back(returning: dict[str, Path], dry_run: bool) -> str:
    """Move files back into place. ``returning`` maps each path to the folder that holds it."""
    what = f"{counted(len(returning), 'file')} of current data back from {layout.SET_ASIDE}/"
    if dry_run:
        return f"A run would bring {what}, and skip their jobs below."
    for path, folder in returning.items():
        _move(folder / path, Path(path))
    return f"Brought {what}."


def delete_results() -> str:
    """Delete every result, whether it is in place or set aside."""
    folders = [Path(), *Path(layout.SET_ASIDE).glob("*/")]
    paths = [folder / path for folder in folders for path in find_results(folder)]
    for path in paths:
        path.unlink()
        _remove_if_empty(path.parent)
    return f"Deleted {counted(len(paths), 'file')}."


def _acceptance(job: Record, now: Record) -> Path:
    """Return the file whose existence says that the code in ``now`` is accepted for this job."""
    return Path(".snakemake/accepted-code", digest(job, now.get("code")))


def _params_now(job: Record, rules: RuleParams) -> Record:
    """Return the job's params under the present rules.

    It raises a LookupError if the job's rule, case or part is gone.
    """
    now = {}
    for name, param in rules[job["rule"]].items():
        if name == "code" and name not in job["params"]:  # Only data jobs record their code.
            continue
        if not callable(param):
            now[name] = _with_wildcards(param, job["wildcards"])
        elif len(signature(param).parameters) == 1:
            now[name] = param(_Wildcards(job["wildcards"]))
        else:  # It is derived from the job's files, and Snakemake does not compare it either.
            now[name] = job["params"].get(name)
    return as_stored(now)


class _Wildcards(dict[str, str]):
    """A params function can read these wildcards by key or as attributes, as with Snakemake's."""

    __getattr__ = dict.__getitem__


def _with_wildcards(param: Any, wildcards: dict[str, str]) -> Any:
    """Fill the wildcards into a string, or into the strings of a list, as Snakemake does."""
    if isinstance(param, list):
        return [_with_wildcards(item, wildcards) for item in param]
    return param.format_map(wildcards) if isinstance(param, str) else param


def _first_change(name: str, was: Any, now: Any) -> str | None:
    """Describe the first difference between two nested values, or return None if there is none."""
    if isinstance(was, dict) and isinstance(now, dict):
        changes = (_first_change(key, was.get(key), now.get(key)) for key in was | now)
        return next(filter(None, changes), None)
    if was == now:
        return None
    if name == "code" or isinstance(was, list | dict) or isinstance(now, list | dict):
        return f"`{name}` changed"
    return f"`{name}` changed from {was} to {now}"


def _move(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, destination)
    _remove_if_empty(source.parent)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        os.removedirs(folder)
