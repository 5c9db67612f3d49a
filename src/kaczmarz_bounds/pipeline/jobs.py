"""Run one job of the frozen plan: ``python -m …jobs OUTPUT THREADS``."""

import inspect
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from ..replication.environment import environment
from ..replication.stamps import begin_job
from ..replication.storage import StoredFileError
from .digests import files_digest
from .ownership import read_stamp
from .plan import Job, Plan, frozen_plan
from .project import start_quickly


def main(output: str, threads: str) -> None:
    start_quickly()
    plan = frozen_plan()
    job = plan.makers[output]
    software = plan.software[job.rule]
    if changed := _changes(plan, job):
        sys.exit(f"Error: {changed[0]} changed after this run began. Repeat the command.")
    begin_job(job.settings, job.build, environment(software.libraries))
    run = import_module(software.stage).run
    threaded = "threads" in inspect.signature(run).parameters
    try:
        run(**job.arguments, **({"threads": int(threads)} if threaded else {}))
    except StoredFileError as error:
        sys.exit(f"Error: {error}")


def _changes(plan: Plan, job: Job) -> list[str]:
    """Whatever would make the job's stamp untrue. A job may have waited in a queue for days."""
    software = plan.software[job.rule]
    changed = [path for path, digest in job.files.items() if files_digest([path]) != digest]
    changed += [path for path in job.inputs if read_stamp(Path(), path) != plan.stamp(path)]
    changed += [name for name, was in software.libraries.items() if version(name) != was]
    if files_digest(software.sources) != software.sources_digest:
        changed.append(f"the code of the rule {job.rule}")
    return changed


if __name__ == "__main__":
    main(*sys.argv[1:])
