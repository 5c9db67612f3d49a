"""The workflow's configuration is checked here, against its schema and then across keys."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from ..replication.layout import FIGURE1_CASE, PAPER_CASES, part_name
from ..systems.random import check_recipe
from .ownership import is_reserved
from .project import PROJECT

_RECIPE_KEYS = ("m", "n", "rank", "sigma_max", "sigma_min", "consistent")
_FILE_KEYS = ("file", "rhs", "rhs_column", "triplets", "columns", "intercept")
# A curve may have this many points, and one method's part of the trials this many values. A job
# holds a whole part in memory, and 10 million values take 80 MB before they become a table.
_MAX_POINTS = 1_000_000
_MAX_PART_VALUES = 10_000_000


@dataclass(frozen=True)
class Case:
    """A case is a system that the configuration names, with the length of its runs."""

    name: str
    title: str
    iterations: int
    every: int  # The error is recorded at intervals of this many iterations.
    # These are the arguments of `random_system`, or those of `read_system` with the path as `file`.
    source: dict[str, Any]

    @property
    def points(self) -> int:
        """Return an upper bound on the number of recorded points of a curve."""
        return self.iterations // self.every + 2

    @property
    def files(self) -> list[str]:
        return [self.source[key] for key in ("file", "rhs") if key in self.source]


@dataclass(frozen=True)
class Config:
    """A configuration holds the checked settings of a run."""

    seed: int
    trials: int
    trials_per_part: int
    draws: int  # The printed bound is tried on this many random systems of Figure 1's recipe.
    batches: int  # The experiments on trial means take this many independent batches.
    cases: dict[str, Case]
    settings: dict[str, Any]  # This is the whole mapping, with its numbers converted.

    @property
    def paper_cases(self) -> list[str]:
        return [name for name in PAPER_CASES if name in self.cases]

    @cached_property
    def parts(self) -> dict[str, dict[str, int]]:
        """Return the first trial and the number of trials of each part, by the part's name."""
        size = self.trials_per_part
        return {
            part_name(part): {"first_trial": first, "trial_count": min(size, self.trials - first)}
            for part, first in enumerate(range(0, self.trials, size))
        }


def load_config(mapping: Mapping[str, Any]) -> Config:
    """Check the settings, and raise a ValueError that names any key at fault."""
    schema = yaml.safe_load((PROJECT / "workflow/schemas/config.schema.yaml").read_bytes())
    settings = _with_numbers(mapping, schema)
    if errors := list(Draft202012Validator(schema).iter_errors(settings)):
        raise ValueError("; ".join(map(_explain, errors)))
    cases: dict[str, Case] = {}
    for index, entry in enumerate(settings["cases"]):
        try:
            if entry["name"] in cases:
                raise ValueError("name is used twice")
            cases[entry["name"]] = _check_case(entry, settings)
        except ValueError as error:
            raise ValueError(f"cases[{index}] ({entry['name']}): {error}") from None
    keys = ("seed", "trials", "trials_per_part")
    return Config(
        **{key: settings[key] for key in keys},
        **settings["evidence"],
        cases=cases,
        settings=settings,
    )


def check_config_file(path: Path) -> None:
    """Raise a ValueError that gives the cause, if Snakemake's loader would fail on this file."""
    try:
        text = path.read_bytes().decode("utf-8")
        if "\0" in text:
            raise UnicodeError
        content = json.loads(text) if path.suffix == ".json" else yaml.safe_load(text)
    except UnicodeError:
        raise ValueError(f"{path} is not saved as UTF-8. Save it again in that encoding") from None
    except (OSError, json.JSONDecodeError, yaml.YAMLError) as error:
        raise ValueError(f"{path} cannot be read: {error}") from None
    if not isinstance(content, dict):
        raise ValueError(f"{path} must hold keys and values, such as `seed: 0`")


def figure1_case(config: Config) -> Case:
    """Return Figure 1's case as configured, or the default one if the run lacks it."""
    default = Case(FIGURE1_CASE, FIGURE1_CASE, 10_000, 10, PAPER_CASES[FIGURE1_CASE])
    return config.cases.get(FIGURE1_CASE, default)


def _with_numbers(value: Any, schema: Mapping[str, Any]) -> Any:
    """Convert text to the numbers and booleans that the schema asks for.

    YAML reads 1e4 as text, and Snakemake passes nested ``--config`` values as text too.
    """
    if isinstance(value, Mapping):
        properties = schema.get("properties", {})
        return {key: _with_numbers(item, properties.get(key, {})) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_numbers(item, schema.get("items", {})) for item in value]
    if schema.get("type") == "boolean" and isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower(), value)
    if schema.get("type") in ("integer", "number") and isinstance(value, str | float):
        with suppress(ValueError):
            number = float(value)
            return int(number) if number.is_integer() and abs(number) < 2**53 else number
    return value


def _explain(error: Any) -> str:
    """Describe a violation of the schema, and suggest the nearest key for an unknown one."""
    place = error.json_path.removeprefix("$").removeprefix(".")
    if error.validator != "additionalProperties":
        return f"{place or 'the configuration'}: {error.message}"
    known = list(error.schema["properties"])
    messages = []
    for key in (str(key) for key in error.instance if key not in known):
        close = get_close_matches(key, known, n=1)
        hint = f"did you mean `{close[0]}`?" if close else f"the keys are {', '.join(known)}"
        messages.append(f"unknown key `{key}`{f' in {place}' if place else ''} ({hint})")
    return "; ".join(messages)


def _check_case(entry: dict[str, Any], settings: dict[str, Any]) -> Case:
    source = {key: entry[key] for key in (*_RECIPE_KEYS, *_FILE_KEYS) if key in entry}
    if "file" in source:
        if entry["name"] in PAPER_CASES:
            raise ValueError("name belongs to a case of the paper, which cannot have a `file`")
        for key, value in source.items():
            if key in _RECIPE_KEYS:
                raise ValueError(f"{key} does not go with `file`")
            if key not in ("file", "rhs"):
                continue
            if not Path(value).is_file():
                raise ValueError(f"{key}: there is no file {value!r}")
            if is_reserved(value):
                raise ValueError(
                    f"{key}: {value} is a path where the workflow writes its results. "
                    "Move the file elsewhere, such as data/inputs/"
                )
        if "rhs_column" in source and ("rhs" in source or source.get("triplets")):
            raise ValueError("rhs_column does not go with `rhs` or `triplets`")
        if "columns" in source and source.get("triplets"):
            raise ValueError("columns does not go with `triplets`")
    elif stray := [key for key in _FILE_KEYS if key in source]:
        raise ValueError(f"{stray[0]} goes with `file` only")
    elif missing := [key for key in _RECIPE_KEYS if key not in source]:
        raise ValueError(f"give `file`, or else {', '.join(missing)}")
    else:
        check_recipe(**source)
    steps = {key: entry.get(key, settings[key]) for key in ("iterations", "every")}
    name = entry["name"]
    title = name.replace("-", " ").capitalize() if name in PAPER_CASES else name
    case = Case(name, entry.get("title", title), source=source, **steps)
    if case.points > _MAX_POINTS:
        raise ValueError(f"iterations / every is above {_MAX_POINTS:,}; raise `every`")
    if case.points * min(settings["trials"], settings["trials_per_part"]) > _MAX_PART_VALUES:
        raise ValueError(
            f"one part would hold over {_MAX_PART_VALUES:,} values; "
            "lower `trials_per_part` or raise `every`"
        )
    return case
