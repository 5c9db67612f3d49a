"""This package runs randomized Kaczmarz and Gauss-Seidel methods, and tests bounds on their error.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from .algorithm.definition import Algorithm
    from .files.reading import read_system
    from .search.entry import find_counterexample
    from .search.results import CloseCall, Counterexample, SearchSummary
    from .solvers.solve import ConvergenceWarning, SolveResult, solve
    from .solvers.trials import replay, run_trials
    from .systems.methods import METHODS
    from .systems.random import random_system
    from .systems.validation import TooLargeError
    from .theory.bound_check import BoundCheck, check_bound
    from .theory.bounds import bounds
    from .theory.envelope.band import Envelope, envelope
    from .theory.expectation import expected_error
    from .theory.facts import Facts, describe
    from .theory.prediction import predicted_error

__version__ = "0.2.0"

__all__ = [
    "METHODS",
    "Algorithm",
    "BoundCheck",
    "CloseCall",
    "ConvergenceWarning",
    "Counterexample",
    "Envelope",
    "Facts",
    "SearchSummary",
    "SolveResult",
    "TooLargeError",
    "bounds",
    "check_bound",
    "describe",
    "envelope",
    "expected_error",
    "find_counterexample",
    "predicted_error",
    "random_system",
    "read_system",
    "replay",
    "run_trials",
    "solve",
]

# This table gives each public name's module, which is imported on first use. `pipeline.code` reads
# it too, to find the modules that a script depends on.
_HOMES = {
    "solvers.solve": ("ConvergenceWarning", "SolveResult", "solve"),
    "solvers.trials": ("replay", "run_trials"),
    "algorithm.definition": ("Algorithm",),
    "systems.validation": ("TooLargeError",),
    "files.reading": ("read_system",),
    "systems.methods": ("METHODS",),
    "systems.random": ("random_system",),
    "theory.bound_check": ("BoundCheck", "check_bound"),
    "theory.envelope.band": ("Envelope", "envelope"),
    "theory.expectation": ("expected_error",),
    "theory.facts": ("Facts", "describe"),
    "theory.prediction": ("predicted_error",),
    "theory.bounds": ("bounds",),
    "search.entry": ("find_counterexample",),
    "search.results": ("CloseCall", "Counterexample", "SearchSummary"),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
