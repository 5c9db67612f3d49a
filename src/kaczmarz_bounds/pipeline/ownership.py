"""Which files are the workflow's: those whose own metadata matches their path."""

import os
import re
from contextlib import suppress
from pathlib import Path

from ..replication import layout
from ..replication.stamps import Stamp, find_stamps
from ..replication.storage import Record, StoredFileError, read_metadata

_UNSTAMPED = "unknown"  # the digests of a file of format version 1
_ENDINGS = {".png": b"IEND", ".pdf": b"%%EOF", ".html": b"</html>", ".ipynb": b"\n}"}


def is_reserved(file: str) -> bool:
    """Whether some configuration writes to this file, by whatever link or spelling it is named."""
    spellings = {Path(os.path.abspath(file)), Path(file).resolve()}
    for folder in (Path(), *Path(layout.SET_ASIDE).glob("*/")):
        for path in _result_paths(folder):
            if spellings & {Path(os.path.abspath(folder / path)), (folder / path).resolve()}:
                return True
    return False


def find_results(folder: Path) -> dict[str, Stamp]:
    """The workflow's files in a run's folder."""
    paths = _result_paths(folder)
    found = {path: stamp for path in paths if (stamp := read_stamp(folder, path))}
    old_cases = [Path(p).stem for p in found if p.endswith(".npz") and is_unstamped(found[p])]
    vouched = set(_version1_companions(old_cases)) & set(paths)
    return {path: Stamp(path, _UNSTAMPED, _UNSTAMPED) for path in sorted(vouched)} | found


def is_unstamped(stamp: Stamp) -> bool:
    return stamp.settings == _UNSTAMPED


def read_stamp(folder: Path, path: str) -> Stamp | None:
    """None for a file that is missing, damaged, the user's own, or a copy from another path."""
    with suppress(OSError, StoredFileError, KeyError, TypeError):
        if path.endswith((".npz", ".parquet", ".json")):
            metadata = read_metadata(folder / path)
            if metadata["format_version"] == 1 and path in _version1_paths(metadata):
                return Stamp(path, _UNSTAMPED, _UNSTAMPED)
            content = str(metadata["stamp"]).encode()
        else:
            content = (folder / path).read_bytes()
            if _ENDINGS[Path(path).suffix] not in content[-16:]:  # truncated
                return None
        return next((stamp for stamp in find_stamps(content) if stamp.path == path), None)
    return None


def _result_paths(folder: Path) -> list[str]:
    globs = (re.sub(r"\{\w+\}", "*", form) for form in layout.RESULTS)
    return sorted(path.relative_to(folder).as_posix() for g in globs for path in folder.glob(g))


def _version1_paths(metadata: Record) -> list[str]:
    """Version 1 has no stamps, but a case's files say what they hold."""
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
    """The files that version 1 wrote beside these cases, which say nothing of themselves."""
    if not cases:
        return []
    names = list(map(layout.figure_name, cases))
    notebooks = [*names, "table1", "preprint-error"]
    return [
        *layout.figure_files(*names, "all-methods", "error-ratios", "twenty-trials"),
        *(layout.NOTEBOOK.format(name=n, suffix=s) for n in notebooks for s in ("ipynb", "html")),
        *(layout.EVIDENCE.format(name=name) for name in ("survey", "draws", "repeats")),
        *layout.REPORTS,
        layout.CLAIMS,
        layout.NUMBERS,
    ]
