"""A job marks each of its files as the workflow's with a stamp.

A stamp holds the file's own path, so that a copy under another name counts as the user's, and a
digest of the jobs behind the file. The same short digests identify code and input files.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

# A job leaves its description in the environment, where its notebook's kernel finds it too.
_VARIABLE = "KACZMARZ_BOUNDS_JOB"
# A digest has this many hexadecimal digits. Stored stamps rely on that length.
_DIGEST_LENGTH = 16


def begin_job(outputs: Iterable[str], jobs_digest: str, metadata: dict[str, Any]) -> None:
    """Make this process and its children stamp ``outputs``, and add ``metadata`` to them."""
    job = {"outputs": list(outputs), "digest": jobs_digest, "metadata": metadata}
    os.environ[_VARIABLE] = json.dumps(job)


def job_metadata(path: str | Path) -> dict[str, Any]:
    """Return the stamp and metadata for an output of the running job, and else nothing."""
    job = json.loads(os.environ.get(_VARIABLE, "{}"))
    relative = Path(os.path.relpath(path)).as_posix() if job else None
    if relative is None or relative not in job["outputs"]:
        return {}
    return {"stamp": _prefix(relative) + job["digest"], **job["metadata"]}


def stamp_text(path: str | Path) -> str:
    """Return the stamp for an output of the running job, and else an empty string."""
    return str(job_metadata(path).get("stamp", ""))


def find_digest(content: bytes, path: str) -> str | None:
    """Return the digest in the stamp for ``path``, or None if ``content`` has no such stamp."""
    pattern = re.escape(_prefix(path)) + f"([0-9a-f]{{{_DIGEST_LENGTH}}})"
    found = re.search(pattern.encode(), content)
    return found[1].decode() if found else None


def digest(*values: object) -> str:
    """Return a short hash of values that JSON can represent."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:_DIGEST_LENGTH]


def checksum(path: str | Path) -> str:
    """Return a short hash of a file's bytes."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:_DIGEST_LENGTH]


def _prefix(path: str) -> str:
    return f"kaczmarz-bounds:{quote(path)}:"
