"""The code and the libraries behind a rule, since Snakemake does not see imported modules."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from .imports import all_imports, notebook_of, source_file

LAUNCHER = f"{__package__}.jobs"

# The libraries whose version can change a result, each with what it brings in.
_LIBRARIES = {
    "numpy": ["numpy"],
    "scipy": ["scipy"],
    "numba": ["numba", "llvmlite"],
    "pandas": ["pandas"],
    "matplotlib": ["matplotlib"],
}


def stage_module(rule: str) -> str:
    """The report is a layer above the pipeline, so its stage is in its own folder."""
    return "kaczmarz_bounds.report.assembly" if rule == "report" else f"{__package__}.stages.{rule}"


def source_files(rule: str) -> list[Path]:
    paths = [*map(source_file, _imports(rule)), notebook_of(stage_module(rule))]
    return [path for path in paths if path]


def library_versions(rule: str) -> dict[str, str]:
    used = [names for library, names in _LIBRARIES.items() if library in _imports(rule)]
    return {name: _version(name) for names in used for name in names}


def files_digest(paths: Iterable[str | Path]) -> str:
    def one(path: str | Path) -> str:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    return digest(*map(one, paths))


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


_version = cache(version)


@cache
def _imports(rule: str) -> list[str]:
    return sorted(all_imports(LAUNCHER, stage_module(rule)))
