"""Digests of the code behind a rule, since Snakemake does not see imported modules."""

import hashlib
from functools import cache

from .imports import all_imports, notebook_of, source_file

LAUNCHER = f"{__package__}.jobs"


def stage_module(rule: str) -> str:
    """The report is a layer above the pipeline, so its stage is in its own folder."""
    return "kaczmarz_bounds.report.assembly" if rule == "report" else f"{__package__}.stages.{rule}"


@cache
def code_digest(rule: str) -> str:
    stage = stage_module(rule)
    modules = sorted(all_imports(LAUNCHER, stage))
    paths = filter(None, [*map(source_file, modules), notebook_of(stage)])
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]
