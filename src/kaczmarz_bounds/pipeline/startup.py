"""A run prepares its folder before the jobs are planned. This relies on Snakemake's internals."""

import ast
import logging
import os
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake.io import IOFile
from snakemake_interface_logger_plugins.common import LogEvent

from .._util.atomic import is_partial, write_text
from ..replication.markup import counted
from ..storage.versioned import Record
from .job import AT_START, code_files, setup_digest
from .origins import is_data, jobs_behind, remember, was_copied_in
from .ownership import find_results, refuse_to_overwrite
from .retention import (
    RuleParams,
    accept_present_code,
    bring_back,
    find_set_aside,
    set_aside,
    why_outdated,
)


def before_planning(workflow: Any, logger: logging.Logger, action: Callable[[], None]) -> None:
    """Call ``action`` when a run, unlike a command such as --summary, begins to plan.

    `onstart` would not do. It comes after the planning, and only if a job is due, and a user's own
    `onstart` would replace it. The listener also accepts the present code for each touched job.
    """
    is_a_run = False

    def listen(record: logging.LogRecord) -> bool:
        nonlocal is_a_run
        event = getattr(record, "event", None)
        is_a_run |= event == LogEvent.WORKFLOW_STARTED
        if is_a_run and record.msg == "Building DAG of jobs...":
            action()
        elif event == LogEvent.JOB_INFO and workflow.touch:
            for path in vars(record)["output"]:
                accept_present_code(jobs_behind(path), _rule_params(workflow))
        return True

    # Snakemake reads a module again for each `use rule`, and the last reading counts.
    logger.filters = [old for old in logger.filters if old.__module__ != __name__] + [listen]


def prepare_folder(workflow: Any, planned: list[str], config: Mapping[str, Any]) -> None:
    """Set outdated results aside, and bring data back. ``planned`` has the project's outputs."""
    if not workflow.dryrun:
        lock_folder()
    jobs = {path: jobs_behind(path) for path in find_results(Path())}
    refuse_to_overwrite(planned, list(jobs))
    outdated, earlier = _find_outdated(workflow, jobs), find_set_aside()
    # A user's rule may read files that no record covers, so its data are left to Snakemake.
    data, current = set(filter(is_data, planned)), jobs.keys() - outdated
    free, rules = data - current, _rule_params(workflow)
    returning = {
        path: folder
        for folder, path in earlier
        if path in free and not why_outdated(jobs_behind(path, folder), rules)
    }
    if outdated:
        _check_syntax()
        print(set_aside(outdated, workflow.dryrun), file=sys.stderr)
    if returning:
        print(bring_back(returning, workflow.dryrun), file=sys.stderr)
    copied = list(filter(was_copied_in, data & current))
    _adopt(workflow, copied if workflow.dryrun else [*copied, *returning])
    # Snakemake would pass over a missing file, and keep what a user's rule once made from it.
    known = [*planned, *(path for _, path in earlier)]
    workflow.dag.forcefiles.update(path for path in known if not os.path.exists(path))
    workflow.dag.forcefiles.update(outdated.keys() - returning)
    if not workflow.dryrun:
        for top in ("data", "figures", "report"):
            for path in filter(is_partial, Path(top).rglob(".*")):  # A killed job left it.
                path.unlink()
        write_text(AT_START, setup_digest(config))


def lock_folder() -> None:
    """Hold a lock until this process ends, however it ends. Warn where there are no locks."""
    Path(".snakemake").mkdir(exist_ok=True)
    try:
        import fcntl

        descriptor = os.open(".snakemake/run.lock", os.O_CREAT | os.O_RDWR)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        sys.exit("Another run is working in this folder. Wait for it, or stop it.")
    except (ImportError, OSError) as error:  # Windows and some cluster file systems lack flock.
        print(
            f"Warning: this folder cannot be locked ({error}). "
            "Start no second run in it while this one works.",
            file=sys.stderr,
        )


def _rule_params(workflow: Any) -> RuleParams:
    return {rule.name: rule.params for rule in workflow.rules}


def _find_outdated(workflow: Any, jobs: dict[str, list[Record]]) -> dict[str, str]:
    """Return each outdated result's reason.

    A user declares an edit to the code harmless with --touch, or by leaving both `code` and
    `params` out of --rerun-triggers.
    """
    rules, triggers = _rule_params(workflow), set(map(str, workflow.rerun_triggers))
    harmless = workflow.touch or not triggers & {"code", "params"}
    reasons = {path: why_outdated(jobs[path], rules, any_code=harmless) for path in jobs}
    kept = [p for p in jobs if harmless and not reasons[p] and why_outdated(jobs[p], rules)]
    if kept:
        print(f"Kept {counted(len(kept), 'file')} from earlier code, as asked.", file=sys.stderr)
    if workflow.touch:  # Snakemake sees no change in a file of which it has no record.
        workflow.dag.forcefiles.update(kept)
    return {path: reason for path, reason in reasons.items() if reason}


def _adopt(workflow: Any, paths: list[str]) -> None:
    """Make Snakemake take data that were copied in or brought back as if they were just made."""
    now = time.time_ns()  # With one date for all, no input is newer than what was made from it.
    for path in paths:
        workflow.persistence.cleanup_metadata(IOFile(path))
        with suppress(PermissionError):
            os.utime(path, ns=(now, now))
        remember(jobs_behind(path), [path])


def _check_syntax() -> None:
    """Raise a ValueError for a syntax error, so that a half-finished edit sets nothing aside."""
    for path in code_files():
        try:
            ast.parse(path.read_bytes())
        except SyntaxError as error:
            raise ValueError(f"{path}, line {error.lineno}: {error.msg}") from None
