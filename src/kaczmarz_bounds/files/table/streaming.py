"""These fast paths read large files of plain numbers, a block at a time.

They make no guess and report no error. At anything unexpected they return None, and the general
reader starts again from the top. `stream_table` serves delimited text, and `stream_columns` serves
Matrix Market.
"""

import os
import re
from codecs import BOM_UTF8
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from typing import Any

import numpy as np

from ..contents import Contents
from ..input_file import InputFile
from ..selection import Selection
from ..text import decode
from .delimited import TableLayout, read_delimited
from .splitting import hints_at_decimal_commas

# The general reader judges this much of a table. It is slow, so a larger sample costs time, whereas
# a smaller one may end before the titles and comments do.
SAMPLE_BYTES = 2**14
# Larger blocks need more memory, and smaller ones spend more time in Python between blocks.
BLOCK_BYTES = 2**21
# A smaller file does not repay the time that it takes to import Arrow.
ARROW_BYTES = 2**22
# Each thread holds a block and its parsed numbers, so the cap limits memory on a large machine.
_THREADS = min(4, os.cpu_count() or 1)


def stream_table(file: InputFile, selection: Selection) -> Contents | None:
    """Let the general reader judge the first rows, and read all rows in the same layout."""
    stream = file.at(0)
    # Four more lines end the sample at a line end, and give it some rows even if they are long.
    sample = stream.read(SAMPLE_BYTES) + b"".join(stream.readline() for _ in range(4))
    if len(sample) == file.size or b"\0" in sample:
        return None
    try:
        contents, layout = read_delimited(decode(sample), selection)
        if contents.guesses or len(contents.A) < 3:
            return None
        width = contents.A.shape[1]
        blocks = file.blocks(_offset(sample, layout.first_line - 1), BLOCK_BYTES)
        lines = chain.from_iterable(_plain_lines(block, layout, width) for block in blocks)
        values = np.loadtxt(lines, delimiter=layout.delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    contents.A = values
    return contents if values.shape[1] == width and np.isfinite(values).all() else None


def stream_columns(
    file: InputFile, skipped: int, count: int, indices: int, width: int
) -> list[Any] | None:
    """Return the columns of the ``count`` lines that follow the first ``skipped`` lines.

    Each line must hold ``width`` numbers between single spaces, of which the first ``indices`` are
    whole numbers.
    """
    if file.size < max(ARROW_BYTES, count) or b"\0" in file.head:
        return None
    if len(file.head.splitlines()) <= skipped:
        return None
    types = ["int32"] * indices + ["float64"] * (width - indices)
    columns, filled = [np.empty(count, kind) for kind in types], 0
    blocks = file.blocks(_offset(file.head, skipped), BLOCK_BYTES)
    try:
        for batch in _parse_in_threads(blocks, types):
            if filled + len(batch) > count:
                return None
            for column, values in zip(columns, batch.columns, strict=True):
                column[filled : filled + len(batch)] = np.from_dlpack(values)
            filled += len(batch)
    except ValueError:
        return None
    return columns if filled == count and np.isfinite(columns[-1]).all() else None


def _plain_lines(block: bytes, layout: TableLayout, width: int) -> list[str]:
    """Return the block's lines without labels. Raise ValueError unless they are plain numbers."""
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n")
    delimiter = (layout.delimiter or " ").encode()
    is_pair = delimiter == b"," and width + (layout.label is not None) == 2
    if is_pair and hints_at_decimal_commas(block.decode()):
        raise ValueError("the comma may be decimal")
    if layout.point_is_ambiguous and b"." in block:
        raise ValueError("the point may group thousands")
    if layout.label is not None:
        # Each line loses a label of the first one's kind, and must keep something.
        label = rb'"\w[\w .-]*"' if layout.label == "quoted" else rb"\d+"
        lines = b"\n" + block.rstrip(b"\n")
        block, count = re.subn(b"\n" + label + re.escape(delimiter) + rb"(?= *\S)", b"\n", lines)
        if count != lines.count(b"\n"):
            raise ValueError("a row has another kind of label")
    if block.translate(None, b"0123456789+-.eE \n" + delimiter):
        raise ValueError("there is more than plain numbers")
    return block.decode().split("\n")


def _parse_in_threads(blocks: Iterator[bytes], types: list[str]) -> Iterator[Any]:
    """Yield Arrow's batches in order. Unlike SciPy's reader, Arrow refuses 1.5D+02 and 1-2."""
    from pyarrow import BufferReader, csv  # It is slow to import.

    names = {str(k): kind for k, kind in enumerate(types)}
    options = (
        csv.ReadOptions(column_names=list(names), use_threads=False, block_size=2 * BLOCK_BYTES),
        csv.ParseOptions(delimiter=" ", quote_char=False),
        csv.ConvertOptions(column_types=names, null_values=[]),
    )

    def parse(block: bytes) -> Any:
        if b"x" in block or b"X" in block or not block[:1].isascii():
            raise ValueError("Arrow would accept 0x10, or a byte-order mark")
        return csv.read_csv(BufferReader(block), *options).to_batches()

    with ThreadPoolExecutor(_THREADS) as pool:
        pending: deque[Future[Any]] = deque()
        for block in blocks:
            pending.append(pool.submit(parse, block))
            if len(pending) > _THREADS:
                yield from pending.popleft().result()
        for future in pending:
            yield from future.result()


def _offset(head: bytes, lines: int) -> int:
    """Return the offset in bytes after this many lines and any byte-order mark."""
    mark = len(BOM_UTF8) if head.startswith(BOM_UTF8) else 0
    return mark + sum(map(len, head[mark:].splitlines(keepends=True)[:lines]))
