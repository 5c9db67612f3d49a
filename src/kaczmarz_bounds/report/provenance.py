"""What made a report: its data, by their own metadata, and the process that presents them."""

import subprocess
from collections import defaultdict
from collections.abc import Iterable

from ..pipeline.project import PROJECT
from ..storage.environment import environment
from ..storage.versioned import read_metadata

_PRESENTING = ("numpy", "pandas", "matplotlib", "papermill", "snakemake")


def provenance(data: Iterable[str]) -> dict[str, str]:
    made_with = defaultdict(set)
    for path in data:
        for name, value in read_metadata(path)["made_with"].items():
            made_with[name].add(value)
    return {
        "Data and verdicts made with": _listed(
            {k: " and ".join(sorted(v)) for k, v in made_with.items()}
        ),
        "Figures and report made with": _listed(environment(_PRESENTING)),
        "Commit of the report": _checkout_state(),
    }


def _checkout_state() -> str:
    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(PROJECT), *arguments]
        done = subprocess.run(command, capture_output=True, check=True)
        return done.stdout.decode(errors="replace").strip()

    if not (PROJECT / ".git").exists():
        return "not run from a git checkout"
    try:
        dirty = git("status", "--porcelain", "--untracked-files=no")
        return f"{git('rev-parse', 'HEAD')[:12]} ({'dirty' if dirty else 'clean'})"
    except (OSError, subprocess.CalledProcessError):
        return "a checkout that git could not read"


def _listed(values: dict[str, str]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())
