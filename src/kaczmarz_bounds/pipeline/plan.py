"""A run's jobs as they were at its start. Jobs read this, and never the configuration."""

import json
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..replication.stamps import Stamp
from ..systems.atomic import write_text

_FROZEN = Path(".snakemake/plan.json")


@dataclass(frozen=True)
class Software:
    """What all jobs of one rule run."""

    stage: str
    sources: list[str]
    sources_digest: str
    libraries: dict[str, str]


@dataclass(frozen=True)
class Job:
    rule: str
    wildcards: dict[str, str]
    arguments: dict[str, Any]  # of the stage's `run`
    inputs: list[str]  # other jobs' outputs
    outputs: list[str]
    files: dict[str, str]  # the user's input files, with their digests
    settings: str  # as in `Stamp`
    build: str


@dataclass(frozen=True)
class Plan:
    configuration: dict[str, Any]
    software: dict[str, Software]
    jobs: list[Job]

    @cached_property
    def makers(self) -> dict[str, Job]:
        return {path: job for job in self.jobs for path in job.outputs}

    def stamp(self, path: str) -> Stamp:
        return Stamp(path, self.makers[path].settings, self.makers[path].build)

    def outputs(self, *rules: str) -> list[str]:
        return [path for job in self.jobs if job.rule in rules for path in job.outputs]

    def freeze(self) -> None:
        write_text(_FROZEN, json.dumps(asdict(self)))


def frozen_plan() -> Plan:
    stored = json.loads(_FROZEN.read_text(encoding="utf-8"))
    software = {rule: Software(**entry) for rule, entry in stored["software"].items()}
    return Plan(stored["configuration"], software, [Job(**job) for job in stored["jobs"]])
