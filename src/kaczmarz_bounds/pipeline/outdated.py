"""Decide whether the rules would still make a result as its jobs made it."""

from collections.abc import Mapping
from inspect import signature
from pathlib import Path
from typing import Any

from .._util.atomic import write_text
from ..storage.versioned import Record
from .digests import digest
from .origins import as_stored

RuleParams = Mapping[str, Mapping[str, Any]]  # each rule's `params`, by the rule's name


class _Wildcards(dict[str, str]):
    """As a params function gets them: by key, and as attributes."""

    __getattr__ = dict.__getitem__


def why_outdated(jobs: list[Record], rules: RuleParams, any_code: bool = False) -> str | None:
    """Give the reason, or None if these jobs are current. ``any_code`` forgives edited code."""
    if not jobs:
        return "this release has no record of the jobs behind them"
    for job in jobs:
        try:
            now = _params_now(job, rules)
        except LookupError:
            return "they are not part of this configuration"
        if "code" in now and (any_code or _acceptance(job, now).exists()):
            now["code"] = job["params"]["code"]
        if change := _first_change("params", job["params"], now):
            return change
    return None


def accept_present_code(jobs: list[Record], rules: RuleParams) -> None:
    """Note the user's word that today's code would do the same. The files still name their own."""
    for job in jobs:
        write_text(_acceptance(job, _params_now(job, rules)), "")


def _acceptance(job: Record, now: Record) -> Path:
    return Path(".snakemake/accepted-code", digest(job, now.get("code")))


def _params_now(job: Record, rules: RuleParams) -> Record:
    """Raises LookupError if the job's rule, case or part is gone."""
    now = {}
    for name, param in rules[job["rule"]].items():
        if name == "code" and name not in job["params"]:  # see `job.job`
            continue
        if not callable(param):
            now[name] = _with_wildcards(param, job["wildcards"])
        elif len(signature(param).parameters) == 1:
            now[name] = param(_Wildcards(job["wildcards"]))
        else:  # it is derived from the job's files, and Snakemake does not compare it either
            now[name] = job["params"].get(name)
    return as_stored(now)


def _with_wildcards(param: Any, wildcards: dict[str, str]) -> Any:
    """Snakemake fills them into a string, and into the strings of a list."""
    if isinstance(param, list):
        return [_with_wildcards(item, wildcards) for item in param]
    return param.format_map(wildcards) if isinstance(param, str) else param


def _first_change(name: str, was: Any, now: Any) -> str | None:
    if isinstance(was, dict) and isinstance(now, dict):
        changes = (_first_change(key, was.get(key), now.get(key)) for key in was | now)
        return next(filter(None, changes), None)
    if was == now:
        return None
    if name == "code" or isinstance(was, list | dict) or isinstance(now, list | dict):
        return f"`{name}` changed"
    return f"`{name}` changed from {was} to {now}"
