"""The report says how its run was made: with which software, and how it departs from the paper."""

import subprocess
from collections import defaultdict
from collections.abc import Iterable

from ..pipeline.config import Config
from ..pipeline.project import PROJECT
from ..replication.layout import PAPER_CASES
from ..replication.markup import counted
from ..replication.prose import figures_of
from ..storage.environment import environment
from ..storage.versioned import read_metadata

# The report names the versions of these libraries, which make the figures and notebooks.
_REPORT_LIBRARIES = ("numpy", "pandas", "matplotlib", "papermill", "snakemake")

# The preprint uses 20 trials. It gives no number of iterations, so 10,000 is our choice.
_DEFAULT_TRIALS, _DEFAULT_ITERATIONS = 20, 10_000


def provenance(data: Iterable[str]) -> dict[str, str]:
    """Describe what made the data, by their own metadata, and what is making the report."""
    made_with = defaultdict(set)
    for path in data:
        for name, value in read_metadata(path)["made_with"].items():
            made_with[name].add(value)
    return {
        "Data and verdicts made with": _names_and_versions(
            {k: " and ".join(sorted(v)) for k, v in made_with.items()}
        ),
        "Figures and report made with": _names_and_versions(environment(_REPORT_LIBRARIES)),
        "Commit of the report": _checkout_state(),
    }


def departures(config: Config) -> list[str]:
    """Return a sentence for each departure from the preprint's experiments.

    Another seed or a further case does not count as one.
    """
    cases = [config.cases[name] for name in config.paper_cases]
    affected = {
        "It lacks {}.": [name for name in PAPER_CASES if name not in config.cases],
        "Its parameters are not the preprint's for {}.": [
            case.name for case in cases if case.source != PAPER_CASES[case.name]
        ],
        f"It does not take the default {_DEFAULT_ITERATIONS:,} iterations for {{}}.": [
            case.name for case in cases if case.iterations != _DEFAULT_ITERATIONS
        ],
    }
    found = [sentence.format(figures_of(names)) for sentence, names in affected.items() if names]
    if config.trials != _DEFAULT_TRIALS:
        found.append(
            f"It has {counted(config.trials, 'trial')}, where the preprint has {_DEFAULT_TRIALS}."
        )
    return found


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


def _names_and_versions(values: dict[str, str]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())
