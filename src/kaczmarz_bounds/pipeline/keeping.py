"""Move outdated results to `set-aside/`, and current data back. Only `clean` deletes a result."""

import os
import shutil
import time
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..replication import layout
from .ownership import find_results, result_paths


def set_aside(outdated: dict[str, str], dry_run: bool) -> str:
    """Move the files into a new folder, under their own paths. ``outdated`` has their reasons."""
    if dry_run:
        lines = [f"A run would move {files(len(outdated))} to {layout.SET_ASIDE}/."]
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
    return f"Moved {files(len(outdated))} to {folder.as_posix()}/: {reasons}."


def find_set_aside() -> list[tuple[Path, str]]:
    """List each folder of earlier results, oldest first, with each result's path in it."""
    folders = sorted(Path(layout.SET_ASIDE).glob("*/"))
    return [(folder, path) for folder in folders for path in result_paths(folder)]


def bring_back(returning: dict[str, Path], dry_run: bool) -> str:
    what = f"{files(len(returning))} of current data back from {layout.SET_ASIDE}/"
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
    return f"Deleted {files(len(paths))}."


def files(number: int) -> str:
    return f"{number} file{'s' * (number != 1)}"


def _move(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, destination)
    _remove_if_empty(source.parent)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        os.removedirs(folder)
