"""Set aside the results that a plan would not make. Nothing here deletes one."""

import os
import shutil
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ..replication import layout
from ..replication.storage import NewerFormatError, StoredFileError, read_metadata
from ..systems.atomic import is_partial
from .ownership import find_results, is_unstamped
from .plan import Plan

_LISTED = 8
_UNPLANNED, _OTHER_SETTINGS = "not part of this configuration", "made with other settings"


@dataclass(frozen=True)
class Inventory:
    current: set[str]
    outdated: dict[str, str]  # with the reason


def take_inventory(plan: Plan) -> Inventory:
    """Raises ValueError if the plan would overwrite a file that is not the workflow's."""
    results = find_results(Path())
    folders = {folder for path in plan.makers for folder in Path(path).parents}
    foreign = [str(f) for f in sorted(folders) if os.path.lexists(f) and not f.is_dir()]
    foreign += [path for path in plan.makers if path not in results and os.path.lexists(path)]
    if foreign:
        raise ValueError(_in_the_way(foreign))
    outdated = {}
    for path, stamp in results.items():
        if is_unstamped(stamp):
            outdated[path] = "made by a release that did not record its software"
        elif path not in plan.makers:
            outdated[path] = _UNPLANNED
        elif stamp.settings != plan.stamp(path).settings:
            outdated[path] = _OTHER_SETTINGS
        elif stamp.build != plan.stamp(path).build:
            outdated[path] = "made by other code or libraries"
    return Inventory(set(results) - set(outdated), outdated)


def announce(outdated: dict[str, str]) -> str:
    """For a dry run."""
    lines = [f"A run would move {_files(len(outdated))} to {layout.SET_ASIDE}/."]
    for reason in dict.fromkeys(outdated.values()):
        lines.append(f"  {reason.capitalize()}:")
        lines += [f"    {path}" for path in outdated if outdated[path] == reason]
    return "\n".join(lines)


def set_aside(outdated: dict[str, str]) -> str:
    """Move the files into a new folder, under their own paths, and say so."""
    name = time.strftime("%Y-%m-%d-%H%M%S")
    folders = (Path(layout.SET_ASIDE, f"{name}-{n}" if n else name) for n in count())
    folder = next(folder for folder in folders if not folder.exists())
    # Problems go last, since they are how the other files of version 1 are recognized.
    for path in sorted(outdated, key=lambda path: path.endswith(".npz")):
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, folder / path)
        remove_if_empty(Path(path).parent)
    reasons = ", ".join(f"{n} {reason}" for reason, n in Counter(outdated.values()).items())
    message = f"Moved {_files(len(outdated))} to {folder.as_posix()}/: {reasons}."
    if {_UNPLANNED, _OTHER_SETTINGS} & set(outdated.values()):
        message += (
            "\nTo reuse them, run the target `tidy` with their configuration, and then "
            f"`cp -R {folder.as_posix()}/. .`"
        )
    return message


def remove_partial_files(plan: Plan) -> None:
    """The temporary files that a killed job left beside its outputs."""
    for folder in {Path(path).parent for path in plan.makers}:
        for path in filter(is_partial, folder.glob(".*")):
            path.unlink(missing_ok=True)


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        os.removedirs(folder)


def _in_the_way(paths: list[str]) -> str:
    for path in paths:
        try:
            read_metadata(path)
        except NewerFormatError as error:
            return str(error)
        except StoredFileError:
            continue
    listed = "".join(f"\n    {path}" for path in paths[:_LISTED])
    listed += f"\n    and {len(paths) - _LISTED} more" * (len(paths) > _LISTED)
    return (
        "This run would overwrite files that are damaged, or that the workflow did not write "
        f"there. Move or delete them, and repeat the command.{listed}"
    )


def _files(number: int) -> str:
    return f"{number} file{'s' * (number > 1)}"
