"""Tell Snakemake which jobs are due. The stamps decide, and not its own records or file times."""

import os
import sys
import threading
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from ..systems.atomic import write_text
from .config import Config, load_config
from .housekeeping import Inventory, announce, remove_partial_files, set_aside, take_inventory
from .imports import notebook_of
from .locking import lock_folder
from .plan import Plan, frozen_plan
from .planning import make_plan

# An input that is newer than every outdated file, which is how Snakemake learns to remake one.
_NOW = ".snakemake/now"


class Schedule:
    """The Snakefile's view of a run. ``workflow`` is Snakemake's object of that name."""

    def __init__(self, workflow: Any, plan: Plan, inventory: Inventory) -> None:
        self.plan, self._workflow, self._inventory = plan, workflow, inventory
        self._jobs = {(job.rule, frozenset(job.wildcards.items())): job for job in plan.jobs}
        self._finished = self._tidied = False
        self.news = [_NOW] if inventory.outdated else []

    def inputs(self, rule: str) -> Callable[[Any], list[str]]:
        """The input function of a rule."""

        def of_job(wildcards: Any) -> list[str]:
            self._require_hooks()
            job = self._jobs.get((rule, frozenset(wildcards.items())))
            if job is None:
                raise ValueError(f"this configuration has no {rule} for {dict(wildcards)}")
            notebook = notebook_of(self.plan.software[rule].stage)
            paths = [*([str(notebook)] if notebook else []), *job.inputs]
            if self._inventory.current.issuperset(job.outputs):
                # A missing input is no reason to redo what is current, unless that is forced.
                due = set(job.inputs) - self._inventory.current
                return [ancient(path) for path in paths if path not in due or self._forces()]
            return paths + self.news * any(p in self._inventory.outdated for p in job.outputs)

        return of_job

    def start(self) -> None:
        """Just before the first job. Nothing has been changed until now."""
        lock_folder()
        if self._workflow.touch:
            print("--touch changes nothing here: each file's stamp decides.", file=sys.stderr)
            return
        if take_inventory(self.plan) != self._inventory:
            raise SystemExit("The results changed while this run was planned. Repeat the command.")
        targets = set(self._workflow.dag_settings.targets)
        if "clean" in targets and len(targets) > 1:
            raise SystemExit("Run the target `clean` on its own.")
        remove_partial_files(self.plan)
        if "clean" not in targets:
            # Snakemake deletes a job's files before it runs, and the job may then not finish.
            redone = {str(path) for job in self._workflow.dag.needrun_jobs() for path in job.output}
            moving = dict.fromkeys(sorted(redone & self._inventory.current), "about to be remade")
            if moving := moving | self._inventory.outdated:
                print(set_aside(moving), file=sys.stderr)
        self._tidied = True
        self.plan.freeze()

    def finish(self) -> None:
        """After the last job, if all succeeded."""
        self._finished = True
        # A timer of the scheduler's rate limit would keep the process for one more second.
        for timer in threading.enumerate():
            if isinstance(timer, threading.Timer) and "JobScheduler" in repr(timer.function):
                timer.cancel()

    def left_outdated(self) -> str:
        """A warning for a command such as --report, which shows results but starts no run."""
        count = len(self._inventory.outdated)
        if self._tidied or not count or self._workflow.output_settings.dryrun:
            return ""
        return f"Warning: {count} of the results here do not match this configuration or software."

    def succeeded(self) -> bool:
        """Whether this was a real run, and it finished or found nothing to do."""
        workflow = self._workflow
        if not (workflow.is_main_process and workflow.scheduler) or workflow.dryrun:
            return False
        return self._finished or not len(workflow.dag)

    def _forces(self) -> bool:
        settings = self._workflow.dag_settings
        return bool(settings.forceall or settings.forcerun or settings.forcetargets)

    def _require_hooks(self) -> None:
        execution = self._workflow.execution_settings
        if self._workflow.is_main_process and execution and execution.no_hooks:
            raise ValueError("--no-hooks would skip the step that keeps earlier results")


def prepare_run(workflow: Any, settings: Mapping[str, Any]) -> tuple[Config, Schedule]:
    """Raises ValueError for a bad configuration, or for a file in the way."""
    if not workflow.is_main_process:
        # A cluster job reads the Snakefile again, perhaps after the configuration was edited.
        plan = frozen_plan()
        return load_config(plan.configuration), Schedule(workflow, plan, Inventory(set(), {}))
    config = load_config(settings)
    plan = make_plan(config)
    inventory = take_inventory(plan)
    if inventory.outdated:
        _mark_now([path for path in inventory.outdated if path in plan.makers])
        if workflow.output_settings.dryrun:
            print(announce(inventory.outdated), file=sys.stderr)
    return config, Schedule(workflow, plan, inventory)


def _mark_now(outdated: list[str]) -> None:
    write_text(_NOW, uuid.uuid4().hex)  # new content, since Snakemake compares checksums too
    earlier = Path(_NOW).stat().st_mtime - 2
    for path in outdated:
        if Path(path).stat().st_mtime > earlier:  # as from a machine whose clock is ahead
            os.utime(path, (earlier, earlier))
