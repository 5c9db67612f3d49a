"""Each result can be traced to the jobs behind it, and to their params.

A data file carries that list in its own metadata, so it can be checked wherever it is copied. For a
figure or report, the list is kept beside Snakemake's records, under the digest in its stamp.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .._util.atomic import write_text
from ..storage.stamps import digest, find_digest
from ..storage.versioned import Record, StoredFileError, read_metadata

# A complete file of each kind has these bytes near its end.
_ENDINGS = {".png": b"IEND", ".pdf": b"%%EOF", ".html": b"</html>", ".ipynb": b"\n}"}
# The first folder holds each list of jobs under its digest. The second holds, for each data file's
# path, the digest that `remember` last recorded there.
_LISTS, _LATEST = Path(".snakemake/origins"), Path(".snakemake/latest-stamps")


def jobs_behind(path: str, folder: Path = Path()) -> list[Record]:
    """List the jobs behind a file, ending with its own. The list is empty if they are not known.

    Each record has `rule`, `wildcards`, `params`, and as `reads` the rules that made its inputs.
    """
    if stamp := read_stamp(folder, path):
        if is_data(path):
            return list(read_metadata(folder / path).get("made_by", []))
        with suppress(OSError):
            return list(json.loads((_LISTS / f"{stamp}.json").read_bytes()))
    return []


def read_stamp(folder: Path, path: str) -> str | None:
    """Return the digest in a file's stamp.

    The result is None for a file that is missing, damaged, the user's own, or a renamed copy.
    """
    with suppress(OSError, StoredFileError, KeyError, TypeError):
        if path.endswith((".npz", ".parquet", ".json")):
            return find_digest(str(read_metadata(folder / path)["stamp"]).encode(), path)
        ending = _ENDINGS[Path(path).suffix]  # This fails before a user's large input is read.
        content = (folder / path).read_bytes()
        if ending in content[-16:]:  # Otherwise the file is truncated.
            return find_digest(content, path)
    return None


def remember(jobs: list[Record], paths: Iterable[str]) -> None:
    """Store a list of jobs under its digest, and note that it is the one behind ``paths``."""
    write_text(_LISTS / f"{digest(jobs)}.json", json.dumps(jobs))
    for path in paths:
        write_text(_LATEST / digest(path), digest(jobs))


def was_copied_in(path: str) -> bool:
    """Tell whether the file's stamp differs from the digest that `remember` last recorded."""
    note = _LATEST / digest(path)
    return not note.exists() or note.read_text("ascii") != read_stamp(Path(), path)


def is_data(path: str) -> bool:
    return path.startswith("data/")


def as_stored(params: Record) -> Record:
    """Return the params as they would be read back from JSON, so that they can be compared."""
    return dict(json.loads(json.dumps(params, default=str)))
