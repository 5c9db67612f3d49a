"""Write and read a run's versioned files: problems (npz), curves (parquet) and records (JSON)."""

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
from .migration import upgrade_part, upgrade_record
from .stamps import job_metadata

FORMAT_VERSION = 4
_METADATA_KEY = b"kaczmarz_bounds"

Record = dict[str, Any]


class StoredFileError(ValueError):
    """A stored file cannot be used. The message names it, and the remedy."""


class NewerFormatError(StoredFileError):
    """A later release wrote the file."""


def read_metadata(path: str | Path) -> Record:
    """Of a problem, curves or a record, without reading the arrays."""
    if Path(path).suffix == ".json":
        return read_record(path)
    with _reading(path):
        if Path(path).suffix == ".npz":
            with np.load(path) as stored:
                return _current(path, json.loads(stored["metadata"].item()))
        import pyarrow.parquet as pq

        return _curves_metadata(path, pq.read_metadata(path))


def write_record(path: str | Path, record: Record) -> None:
    content = {"format_version": FORMAT_VERSION, **job_metadata(path), **record}
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_record(path: str | Path) -> Record:
    with _reading(path):
        record = _current(path, json.loads(Path(path).read_text(encoding="utf-8")))
        return upgrade_record(record) if record["format_version"] == 1 else record


def write_problem(path: str | Path, A: Matrix, b: Floats, metadata: Record) -> None:
    """A dense A is the array ``A``. A sparse one is stored as `scipy.sparse.save_npz` would."""
    arrays: Record = {"A": A}
    if not isinstance(A, np.ndarray):
        arrays = {key: getattr(A, key) for key in ("format", "shape", "data", "indices", "indptr")}
    with replacing(path) as temporary:
        np.savez(temporary, b=b, metadata=_stamped(path, metadata), **arrays)


def read_problem(path: str | Path) -> tuple[Matrix, Floats, Record]:
    with _reading(path), np.load(path) as stored:
        metadata = _current(path, json.loads(stored["metadata"].item()))
        A = stored["A"] if "A" in stored else scipy.sparse.csr_array(scipy.sparse.load_npz(path))
        return A, stored["b"], metadata


def write_curves(
    path: str | Path, k: Integers, errors: Floats, metadata: Record, trials: range | None = None
) -> None:
    """One curve, or one for each of ``trials``. ``metadata`` has the case and the method."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = {key: pa.repeat(metadata[key], errors.size) for key in ("case", "method")}
    if trials is not None:
        columns["trial"] = np.repeat(np.array(trials, dtype=np.int64), len(k))
    columns["k"] = np.tile(k, len(trials or [0]))
    columns["squared_error"] = errors.ravel()
    table = pa.table(columns, metadata={_METADATA_KEY: _stamped(path, metadata)})
    with replacing(path) as temporary:
        pq.write_table(
            table, temporary, use_dictionary=list(columns)[:-1], write_page_checksum=True
        )


def read_curves(path: str | Path) -> tuple[Integers, Floats, Record]:
    """The points, an array with one row for each curve, and the metadata."""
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
    metadata = _current(path, json.loads((footer.metadata or {})[_METADATA_KEY]))
    if metadata["format_version"] == 1 and "parts" in metadata:
        column, groups = footer.schema.names.index("trial"), (0, footer.num_row_groups - 1)
        first, last = (footer.row_group(group).column(column).statistics for group in groups)
        return upgrade_part(metadata, first.min, last.max)
    return metadata


def _stamped(path: str | Path, metadata: Record) -> str:
    versions = {"format_version": FORMAT_VERSION, "package_version": __version__}
    return json.dumps(versions | job_metadata(path) | metadata)


def _current(path: str | Path, content: Record) -> Record:
    if content["format_version"] > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has format version {content['format_version']}, but this release reads up to "
            f"{FORMAT_VERSION}. Upgrade kaczmarz-bounds, or delete the file and run the workflow."
        )
    return content


@contextmanager
def _reading(path: str | Path) -> Iterator[None]:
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
