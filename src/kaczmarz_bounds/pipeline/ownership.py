"""A file belongs to the workflow only if its own metadata matches its path.

All other files are the user's, and a run neither moves nor overwrites them.
"""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..replication import layout
from ..storage.versioned import NewerFormatError, Record, StoredFileError, read_metadata
from .origins import read_stamp

_LISTED = 8  # An error lists at most this many paths, so that its remedy stays on the screen.


def find_results(folder: Path) -> list[str]:
    """List the workflow's files in a run's folder."""
    paths = result_paths(folder)
    stamped = {path for path in paths if read_stamp(folder, path)}
    old = {path for path in paths if path not in stamped and _is_version1_data(folder, path)}
    old.update(_version1_companions([Path(path).stem for path in old if path.endswith(".npz")]))
    return [path for path in paths if path in stamped or path in old]


def result_paths(folder: Path) -> list[str]:
    """List the files at paths where the workflow writes, whoever wrote them."""
    globs = (re.sub(r"\{\w+\}", "*", form) for form in layout.RESULTS)
    return sorted(path.relative_to(folder).as_posix() for g in globs for path in folder.glob(g))


def is_reserved(file: str) -> bool:
    """Tell whether some configuration writes to this file, under any link or spelling."""
    spellings = {Path(os.path.abspath(file)), Path(file).resolve()}
    for folder in (Path(), *Path(layout.SET_ASIDE).glob("*/")):
        for path in result_paths(folder):
            if spellings & {Path(os.path.abspath(folder / path)), (folder / path).resolve()}:
                return True
    return False


def refuse_to_overwrite(outputs: Iterable[str], results: list[str]) -> None:
    """Raise ValueError if one of ``outputs`` is taken by a file that is not among ``results``."""
    outputs = set(map(str, outputs))
    folders = {folder for path in outputs for folder in Path(path).parents}
    foreign = [str(f) for f in folders if os.path.lexists(f) and not f.is_dir()]
    foreign += filter(os.path.lexists, outputs.difference(results))
    if foreign:
        raise ValueError(_in_the_way(sorted(foreign)))


def _in_the_way(paths: list[str]) -> str:
    """Explain why the run will not overwrite these files."""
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


def _is_version1_data(folder: Path, path: str) -> bool:
    with suppress(StoredFileError, KeyError, TypeError):
        if path.startswith("data/"):
            metadata = read_metadata(folder / path)
            return metadata["format_version"] == 1 and path in _version1_paths(metadata)
    return False


def _version1_paths(metadata: Record) -> list[str]:
    """List the paths that fit this metadata. Version 1 has no stamps to give the path."""
    case = metadata["case"]
    if "part" in metadata:
        part = layout.part_name(metadata["part"])
        return [layout.TRIALS.format(case=case, method=metadata["method"], part=part)]
    if "method" in metadata:
        return [layout.EXPECTED.format(case=case, method=metadata["method"])]
    if "checks" in metadata:
        return [layout.CHECKS.format(case=case, group=group) for group in layout.METHOD_GROUPS]
    return [layout.PROBLEM.format(case=case)]


def _version1_companions(cases: list[str]) -> list[str]:
    """List the files without metadata that version 1 wrote beside these cases."""
    if not cases:
        return []
    names = list(map(layout.figure_name, cases))
    notebooks = [*names, "table1", "preprint-error"]
    return [
        *layout.figure_files(*names, "all-methods", "error-ratios", "twenty-trials"),
        *(layout.NOTEBOOK.format(name=n, suffix=s) for n in notebooks for s in ("ipynb", "html")),
        *(layout.EVIDENCE.format(name=name) for name in ("survey", "draws", "repeats")),
        "report/index.html",
        "report/report.pdf",
        layout.CLAIMS,
        layout.NUMBERS,
    ]
