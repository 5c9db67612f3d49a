"""The stamp in each of a run's files: its own path, and digests of what it was made from."""

import json
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

# A job leaves its origin in the environment, where its notebook's kernel finds it too.
_VARIABLE = "KACZMARZ_BOUNDS_ORIGIN"
_PATTERN = re.compile(rb"kaczmarz-bounds:([\w./-]+):([0-9a-f]{16}):([0-9a-f]{16})")


class Stamp(NamedTuple):
    path: str  # relative to the run's folder
    settings: str  # of the configuration and the input files behind it
    build: str  # of the code and the libraries behind it


def begin_job(settings: str, build: str, made_with: dict[str, str]) -> None:
    os.environ[_VARIABLE] = json.dumps([settings, build, made_with])


def stamp_text(path: str | Path) -> str:
    """What a file at ``path`` should carry. Outside a job of the workflow it is empty."""
    if _VARIABLE not in os.environ:
        return ""
    settings, build, _ = json.loads(os.environ[_VARIABLE])
    return f"kaczmarz-bounds:{Path(os.path.relpath(path)).as_posix()}:{settings}:{build}"


def origin(path: str | Path) -> dict[str, Any]:
    """The stamp and the software, for a data file's metadata."""
    text = stamp_text(path)
    return {"stamp": text, "made_with": json.loads(os.environ[_VARIABLE])[2]} if text else {}


def find_stamps(content: bytes) -> list[Stamp]:
    return [Stamp(*(part.decode() for part in parts)) for parts in _PATTERN.findall(content)]
