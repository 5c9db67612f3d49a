"""Keep a run's folder to one workflow at a time, and free of an earlier run's results."""

import os
import zipfile
from contextlib import suppress
from pathlib import Path

from ..replication import layout
from ..systems.atomic import PARTIAL_PREFIX
from .config import Config


def lock_folder() -> None:
    """Hold a lock until this process ends, however it ends."""
    if os.name != "posix":
        return
    import fcntl

    Path(".snakemake").mkdir(exist_ok=True)
    descriptor = os.open(".snakemake/run.lock", os.O_CREAT | os.O_RDWR)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise SystemExit(
            "Another run is working in this folder. Wait for it, or stop it."
        ) from None
    except OSError:  # some cluster file systems have no locks
        pass


def find_leftovers(config: Config) -> list[Path]:
    """Generated files that this configuration would not make. No other file is listed."""
    problems = Path().glob(layout.PROBLEM.format(case="*"))
    stored = {path.stem for path in problems if _is_generated(path)}
    patterns = [f"{folder}/**/{PARTIAL_PREFIX}*" for folder in ("data", "figures", "report")]
    for case in stored - set(config.cases):
        name = layout.figure_name(case)
        patterns += [
            layout.EXPECTED.format(case=case, method="*"),
            layout.CHECKS.format(case=case, group="*"),
            *(layout.FIGURE.format(name=name, suffix=suffix) for suffix in ("png", "pdf")),
            *(layout.NOTEBOOK.format(name=name, suffix=suffix) for suffix in ("ipynb", "html")),
            layout.PROBLEM.format(case=case),  # last: it is how a removed case is recognized
        ]
    parts = [
        path
        for path in Path().glob(layout.TRIALS.format(case="*", method="*", part="[0-9]*[0-9]"))
        if path.parts[2] not in config.cases or int(path.stem.split("-")[-1]) >= config.parts
    ]
    return parts + [path for pattern in patterns for path in Path().glob(pattern)]


def remove_leftovers(config: Config) -> None:
    for path in find_leftovers(config):
        path.unlink(missing_ok=True)
        with suppress(OSError):
            os.removedirs(path.parent)  # only while empty


def _is_generated(problem: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(problem) as archive:
        return "metadata.npy" in archive.namelist()
    return False
