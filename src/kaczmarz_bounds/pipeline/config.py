"""Check the workflow's configuration against its schema, and across keys."""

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
_MAX_POINTS = 1_000_000
_MAX_PART_VALUES = 10_000_000


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    iterations: int
    every: int
    source: dict[str, Any]  # random_system's arguments, or read_system's, with the path as `file`

    @property
    def points(self) -> int:
        return self.iterations // self.every + 2

    @property
    def files(self) -> list[str]:
        return [self.source[key] for key in ("file", "rhs") if key in self.source]


@dataclass(frozen=True)
class Config:
    seed: int
    trials: int
    trials_per_part: int
    draws: int
    batches: int
    cases: dict[str, Case]
    settings: dict[str, Any]  # the checked mapping

    @property
    def paper_cases(self) -> list[str]:
        return [name for name in PAPER_CASES if name in self.cases]

    @cached_property
    def parts(self) -> dict[str, dict[str, int]]:
        """The trials in each part, by the part's name."""
        size = self.trials_per_part
        return {
            part_name(part): {"first_trial": first, "trial_count": min(size, self.trials - first)}
            for part, first in enumerate(range(0, self.trials, size))
        }


def load_config(mapping: Mapping[str, Any]) -> Config:
    """Raises ValueError with a message that names the key at fault."""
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
    """Raises ValueError, with the cause, for a file that Snakemake's loader would fail on."""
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
    """The case behind the evidence on the error. A run without one takes the paper's own."""
    as_printed = Case(FIGURE1_CASE, FIGURE1_CASE, 10_000, 10, PAPER_CASES[FIGURE1_CASE])
    return config.cases.get(FIGURE1_CASE, as_printed)


def _with_numbers(value: Any, schema: Mapping[str, Any]) -> Any:
    """YAML reads 1e4 as text, and Snakemake passes nested ``--config`` values as text too."""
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
