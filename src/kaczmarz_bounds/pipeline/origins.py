"""Which jobs are behind a result, and with which params.

A data file carries that list in its own metadata, so it can be checked wherever it is copied. For
a figure or report, the list is kept beside Snakemake's records, under the digest in its stamp.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .._util.atomic import write_text
from ..storage.stamps import find_digest
from ..storage.versioned import Record, StoredFileError, read_metadata
from .digests import digest

_ENDINGS = {".png": b"IEND", ".pdf": b"%%EOF", ".html": b"</html>", ".ipynb": b"\n}"}
_LISTS, _LATEST = Path(".snakemake/origins"), Path(".snakemake/latest-stamps")


def is_data(path: str) -> bool:
    return path.startswith("data/")


def read_stamp(folder: Path, path: str) -> str | None:
    """Its digest. None for a file that is missing, damaged, the user's own, or a renamed copy."""
    with suppress(OSError, StoredFileError, KeyError, TypeError):
        if path.endswith((".npz", ".parquet", ".json")):
            return find_digest(str(read_metadata(folder / path)["stamp"]).encode(), path)
        ending = _ENDINGS[Path(path).suffix]  # first, so that a user's large input is not read
        content = (folder / path).read_bytes()
        if ending in content[-16:]:  # not truncated
            return find_digest(content, path)
    return None


def jobs_behind(path: str, folder: Path = Path()) -> list[Record]:
    """Each has `rule`, `wildcards`, `params`, and as `reads` the rules of its inputs.

    The file's own job comes last. The list is empty if it is not known.
    """
    if stamp := read_stamp(folder, path):
        if is_data(path):
            return list(read_metadata(folder / path).get("made_by", []))
        with suppress(OSError):
            return list(json.loads((_LISTS / f"{stamp}.json").read_bytes()))
    return []


def as_stored(params: Record) -> Record:
    return dict(json.loads(json.dumps(params, default=str)))


def remember(jobs: list[Record], paths: Iterable[str]) -> None:
    write_text(_LISTS / f"{digest(jobs)}.json", json.dumps(jobs))
    for path in paths:
        write_text(_LATEST / digest(path), digest(jobs))


def is_newcomer(path: str) -> bool:
    """Tell whether other jobs are behind this file than were last noted at its path."""
    note = _LATEST / digest(path)
    return not note.exists() or note.read_text("ascii") != read_stamp(Path(), path)
