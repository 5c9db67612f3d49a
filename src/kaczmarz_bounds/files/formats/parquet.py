"""This module reads Parquet tables, without the columns that pandas marks as its index."""

from typing import Any

import numpy as np

from ...systems.validation import check_shape
from ..contents import Contents
from ..input_file import InputFile
from ..selection import Selection, advice_on_column, used_columns


def is_parquet(file: InputFile) -> bool:
    return file.head.startswith(b"PAR1\x15")


def read_parquet(file: InputFile, selection: Selection) -> Contents:
    import pyarrow  # It is slow to import.
    from pyarrow import parquet

    try:
        reader = parquet.ParquetFile(file.at(0))
        labels = (reader.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        kept = [k for k, name in enumerate(reader.schema_arrow.names) if name not in labels]
        shape = reader.metadata.num_rows, len(kept)
        check_shape(shape, "the table")
        table = reader.read(use_threads=False).select(kept)
    except pyarrow.ArrowException as error:
        raise ValueError(f"this parquet file is truncated or damaged ({error})") from None
    matrix, names = np.full(shape, np.nan), table.column_names
    for k in used_columns(selection, names, len(names)):
        column = table.column(k)
        if not _is_real(column.type):
            cause = f"holds {column.type}, not real numbers"
        else:
            matrix[:, k] = column.to_numpy()  # A null becomes NaN.
            if (finite := np.isfinite(matrix[:, k])).all():
                continue
            cause = f"lacks a value in row {finite.argmin()} (from 0), or has an infinite one"
        advice = advice_on_column(selection, names, len(names), k)
        raise ValueError(f"the column {names[k]!r} {cause}{advice}")
    return Contents(matrix, names=names)


def _is_real(kind: Any) -> bool:
    from pyarrow import types

    tests = types.is_floating, types.is_integer, types.is_boolean, types.is_decimal
    return any(test(kind) for test in tests)
