"""A run stores problems (npz), curves (parquet) and records (JSON) in versioned files.

The writers replace a file atomically. The readers accept every earlier format version, and add the
metadata keys that version 1 lacks without changing any stored value.
"""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from .. import __version__
from .._util.arrays import Floats, Integers, Matrix
from .._util.atomic import replacing, write_text
from .stamps import job_metadata

FORMAT_VERSION = 4
_METADATA_KEY = b"kaczmarz_bounds"

Record = dict[str, Any]


class StoredFileError(ValueError):
    """A stored file cannot be used. The message names it, and the remedy."""


class NewerFormatError(StoredFileError):
    """A later release wrote the file."""


def read_metadata(path: str | Path) -> Record:
    """Return the metadata of a problem or of curves without their arrays, or a whole record."""
    if Path(path).suffix == ".json":
        return read_record(path)
    with _reading(path):
        if Path(path).suffix == ".npz":
            with np.load(path) as stored:
                return _check_version(path, json.loads(stored["metadata"].item()))
        import pyarrow.parquet as pq

        return _curves_metadata(path, pq.read_metadata(path))


def write_record(path: str | Path, record: Record) -> None:
    content = {"format_version": FORMAT_VERSION, **job_metadata(path), **record}
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_record(path: str | Path) -> Record:
    with _reading(path):
        record = _check_version(path, json.loads(Path(path).read_text(encoding="utf-8")))
        return _upgrade_record(record) if record["format_version"] == 1 else record


def write_problem(path: str | Path, A: Matrix, b: Floats, metadata: Record) -> None:
    """Store a dense A as the array ``A``, and a sparse one as `scipy.sparse.save_npz` would."""
    arrays: Record = {"A": A}
    if not isinstance(A, np.ndarray):
        arrays = {key: getattr(A, key) for key in ("format", "shape", "data", "indices", "indptr")}
    with replacing(path) as temporary:
        np.savez(temporary, b=b, metadata=_stamped_metadata(path, metadata), **arrays)


def read_problem(path: str | Path) -> tuple[Matrix, Floats, Record]:
    with _reading(path), np.load(path) as stored:
        metadata = _check_version(path, json.loads(stored["metadata"].item()))
        A = stored["A"] if "A" in stored else scipy.sparse.csr_array(scipy.sparse.load_npz(path))
        return A, stored["b"], metadata


def write_curves(
    path: str | Path, k: Integers, errors: Floats, metadata: Record, trials: range | None = None
) -> None:
    """Write one curve, or one for each of ``trials``. ``metadata`` names the case and method."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = {key: pa.repeat(metadata[key], errors.size) for key in ("case", "method")}
    if trials is not None:
        columns["trial"] = np.repeat(np.array(trials, dtype=np.int64), len(k))
    columns["k"] = np.tile(k, len(trials or [0]))
    columns["squared_error"] = errors.ravel()
    table = pa.table(columns, metadata={_METADATA_KEY: _stamped_metadata(path, metadata)})
    with replacing(path) as temporary:
        pq.write_table(
            table, temporary, use_dictionary=list(columns)[:-1], write_page_checksum=True
        )


def read_curves(path: str | Path) -> tuple[Integers, Floats, Record]:
    """Return the iteration numbers k, an array with one row for each curve, and the metadata."""
    import pyarrow.parquet as pq

    with _reading(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        metadata = _curves_metadata(path, file.metadata)
        if file.metadata.num_rows == 0:
            return np.zeros(0, np.int64), np.zeros((0, 0)), metadata
        table = file.read(["k", "squared_error"], use_threads=False)
        k, errors = (column.to_numpy() for column in table.columns)
        curves = int(np.count_nonzero(k == 0))
        return k[: len(k) // curves], errors.reshape(curves, -1), metadata


def _curves_metadata(path: str | Path, footer: Any) -> Record:
    metadata = _check_version(path, json.loads((footer.metadata or {})[_METADATA_KEY]))
    if metadata["format_version"] == 1 and "parts" in metadata:
        column, groups = footer.schema.names.index("trial"), (0, footer.num_row_groups - 1)
        first, last = (footer.row_group(group).column(column).statistics for group in groups)
        return _upgrade_part(metadata, first.min, last.max)
    return metadata


def _stamped_metadata(path: str | Path, metadata: Record) -> str:
    versions = {"format_version": FORMAT_VERSION, "package_version": __version__}
    return json.dumps(versions | job_metadata(path) | metadata)


def _check_version(path: str | Path, content: Record) -> Record:
    if content["format_version"] > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has format version {content['format_version']}, but this release reads up to "
            f"{FORMAT_VERSION}. Upgrade kaczmarz-bounds, or delete the file and run the workflow."
        )
    return content


@contextmanager
def _reading(path: str | Path) -> Iterator[None]:
    """Turn any failure to read ``path`` into a `StoredFileError` that gives the remedy."""
    try:
        yield
    except StoredFileError:
        raise
    except FileNotFoundError:
        raise StoredFileError(
            f"{path} is missing. Run `make` or `snakemake --cores 8` to create it."
        ) from None
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise StoredFileError(
            f"{path} is truncated or damaged ({error}). Delete it and run the workflow again."
        ) from None


def _upgrade_part(metadata: dict[str, Any], first: int, last: int) -> dict[str, Any]:
    """Add the part's number and its range of trials, which version 1 did not record."""
    count = last - first + 1
    part = metadata["parts"] - 1 if last + 1 == metadata["trials"] else first // count
    return metadata | {"part": part, "first_trial": first, "trial_count": count}


def _upgrade_record(record: dict[str, Any]) -> dict[str, Any]:
    if "checks" not in record:
        return record
    return record | {"checks": [_upgrade_check(check) for check in record["checks"]]}


def _upgrade_check(check: dict[str, Any]) -> dict[str, Any]:
    """Add the last k compared, from version 1's count of points. The peaks remain unknown."""
    unknown = dict.fromkeys(("peak_ratio", "peak_k", "rebound_ratio", "rebound_k"))
    return unknown | {"last_compared": max(check["compared"] - 1, 0)} | check
