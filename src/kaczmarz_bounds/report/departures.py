"""How a run's experiments differ from the default ones, which are the preprint's."""

from ..pipeline.config import Config
from ..replication.layout import PAPER_CASES
from ..replication.markup import counted
from ..replication.prose import figures_of

_TRIALS, _ITERATIONS = 20, 10_000


def departures(config: Config) -> list[str]:
    """A sentence for each difference. Another seed, or a further case, is none."""
    cases = [config.cases[name] for name in config.paper_cases]
    affected = {
        "It lacks {}.": [name for name in PAPER_CASES if name not in config.cases],
        "Its parameters are not the preprint's for {}.": [
            case.name for case in cases if case.source != PAPER_CASES[case.name]
        ],
        f"It does not take the default {_ITERATIONS:,} iterations for {{}}.": [
            case.name for case in cases if case.iterations != _ITERATIONS
        ],
    }
    found = [sentence.format(figures_of(names)) for sentence, names in affected.items() if names]
    if config.trials != _TRIALS:
        found.append(f"It has {counted(config.trials, 'trial')}, where the preprint has {_TRIALS}.")
    return found
