"""Every script that writes a result runs inside `job`, which records how the result was made."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .._util.threads import single_threaded_blas
from ..storage.environment import environment
from ..storage.stamps import begin_job, checksum, digest
from ..storage.versioned import Record, StoredFileError
from .origins import as_stored, is_data, jobs_behind, remember
from .project import PACKAGE, PROJECT

# This file holds the `setup_digest` from when the run began.
AT_START = Path(".snakemake/at-start")


@contextmanager
def job(snakemake: Any) -> Iterator[list[Record]]:
    """Send errors to the job's log, hold BLAS to one thread, and stamp the job's outputs.

    It yields the records of the jobs behind those outputs, as `origins.jobs_behind` describes them.
    """
    for log in snakemake.log[:1]:
        with open(log, "wb") as file:
            os.dup2(file.fileno(), sys.stderr.fileno())
    # A job may wait in a queue for days, and a cluster's node reads the configuration afresh.
    if not AT_START.exists() or AT_START.read_text("ascii") != setup_digest(snakemake.config):
        sys.exit(
            "Error: the configuration, the code or a library changed after this run began. "
            "Repeat the command."
        )
    if len(snakemake.params) != len(snakemake.params.keys()):
        sys.exit(
            f"Error: give each of the params of {snakemake.rule} a name, to be recorded under."
        )
    params = as_stored(dict(snakemake.params.items()))
    libraries = [name for name in params.get("code", {}) if name != "code"]
    metadata: Record = {"made_with": environment(libraries)}
    makes_data = any(map(is_data, snakemake.output))
    if not makes_data:
        # Only data record their code, so an edit to a figure's code redraws it in place.
        params.pop("code", None)
    jobs = _jobs_so_far(snakemake, params)
    if makes_data:
        metadata["made_by"] = jobs
    remember(jobs, filter(is_data, snakemake.output))
    begin_job(snakemake.output, digest(jobs), metadata)
    try:
        with single_threaded_blas():
            yield jobs
    except StoredFileError as error:
        sys.exit(f"Error: {error}")


def code_files() -> list[Path]:
    return [*PACKAGE.rglob("[a-z_]*.py"), *PROJECT.glob("workflow/scripts/[a-z]*.py")]


def setup_digest(config: Mapping[str, Any]) -> str:
    """Return a digest of the settings, code and libraries, which must not change during a run."""
    libraries = [version(library) for library in ("numpy", "scipy", "numba")]
    return digest(config, sorted(map(checksum, code_files())), libraries)


def _jobs_so_far(snakemake: Any, params: Record) -> list[Record]:
    """List the jobs behind this job's inputs, each once, and then this job itself."""
    lists = list(filter(None, map(jobs_behind, snakemake.input)))
    earlier = {digest(entry): entry for jobs in lists for entry in jobs}
    own = {"rule": snakemake.rule, "wildcards": dict(snakemake.wildcards.items()), "params": params}
    return [*earlier.values(), own | {"reads": sorted({jobs[-1]["rule"] for jobs in lists})}]
