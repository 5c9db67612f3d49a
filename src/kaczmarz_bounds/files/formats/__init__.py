"""This folder has a module for each file format, and this module picks the one that fits a file.

To add a format, write a module with two functions, and list them in `FORMATS` below. `libsvm.py` is
a short example for text, `parquet.py` for a binary table, and `numpy_files.read_npz` for named
arrays. Delimited text is the fallback, and its reader is in `files/table/`.

``is_NAME(file: InputFile) -> bool``
    Recognize the format from ``file.head`` or ``file.head_text``, which hold the file's start.
    This is asked of other formats' files too, so it must be quick and specific, and never raise.

``read_NAME(file: InputFile, selection: Selection) -> Contents``
    Read ``file.text``, or the bytes of ``file.at(0)``. Return ``Contents(A)``, where A is a NumPy
    array or a SciPy sparse array, with ``b`` and the columns' ``names`` if the file has them.

    - Raise ValueError for a bad file, with the line and the cause. Convert a library's own errors.
    - Call `systems.validation.check_shape` before allocating a matrix of a declared size.
    - Add a sentence to ``guesses`` for each choice between two readings. It becomes a warning.
    - Import a slow library inside the function, so that other formats do not wait for it.
    - For nested lists of numbers, call `systems.validation.as_real_array`. It refuses ragged rows
      and entries that are not real numbers.
    - For a list of entries, call `entries.assemble`. For named arrays such as `A` and `b`, return
      the result of `variables.select_variables`, so that the options can name them.
    - Most readers can ignore ``selection``. It serves to pick variables, and to allow text in the
      columns that are not wanted (`selection.used_columns`).

`reading.py` does the rest for every format. It unpacks the file, applies the caller's options,
converts A and b to float64, checks that they are finite, and puts the file's name on each message.
Since unpacking comes first, a format that is itself a zip archive, such as .xlsx, must also be
sent to its reader in `reading._read_file`, before the archive's members are listed.

Finally, add tests in tests/files/, and name the format in the docstring of `read_system`, in
docs/input-files.md and in docs/file-formats.md. If it holds named arrays, add it to the lists of
"files of variables" in the first two and in `variables.py`.
"""

import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from ..contents import Contents
from ..input_file import InputFile
from ..selection import Selection
from ..table.delimited import read_delimited
from ..table.streaming import stream_table
from ..text import NOT_TEXT
from . import harwell_boeing, libsvm, matlab, matrix_market, numpy_files, octave, parquet


class Format(NamedTuple):
    """A format pairs the function that recognizes a file with the function that reads it."""

    recognizes: Callable[[InputFile], bool]
    read: Callable[[InputFile, Selection], Contents]


# These signatures belong to formats that are not read. Each completes the sentence "this is …".
_UNSUPPORTED_FORMATS = {
    rb"Octave-1-[LB]": "Octave's binary format; save it with -text or -v7",
    rb"\x89HDF": "HDF5, but not MATLAB's v7.3; in Octave, save it with -text or -v7",
    rb"RD[AXB]\d\n|X\n\0\0\0": "R's own format; save the matrix with write.csv",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet or a document; save the table as CSV",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x1f\x9d": "zstd, 7z, rar or .Z; unpack it first",
    rb".*\n(rhs|sln|est|ord)[lrs ][sde ] .{8} [rcipq] +\d": (
        "Rutherford-Boeing's supplementary data, which is not read; save it as Matrix Market"
    ),
}


def _unsupported(signature: bytes, description: str) -> Format:
    def refuse(file: InputFile, selection: Selection) -> NoReturn:
        raise ValueError(f"this is {description}")

    return Format(lambda file: bool(re.match(signature, file.head)), refuse)


# The first format that recognizes a file reads it. So those with a fixed signature come first, and
# those that are known only by the look of their lines come last. A new format with a signature can
# go at the top. If `_UNSUPPORTED_FORMATS` has that signature, remove it there.
FORMATS = (
    Format(numpy_files.is_npy, numpy_files.read_npy),
    Format(matlab.is_mat, matlab.read_mat),
    Format(parquet.is_parquet, parquet.read_parquet),
    *(_unsupported(*entry) for entry in _UNSUPPORTED_FORMATS.items()),
    Format(matlab.is_mat_version_4, matlab.read_mat),
    Format(matrix_market.is_matrix_market, matrix_market.read_matrix_market),
    Format(octave.is_octave, octave.read_octave),
    Format(harwell_boeing.is_harwell_boeing, harwell_boeing.read_harwell_boeing),
    Format(libsvm.is_libsvm, libsvm.read_libsvm),
)


def read_any_format(file: InputFile, selection: Selection) -> Contents:
    """Read an unpacked file in the first format that recognizes it, or else as delimited text."""
    for recognizes, read in FORMATS:
        if recognizes(file):
            return read(file, selection)
    return _read_unrecognized(file, selection)


def _read_unrecognized(file: InputFile, selection: Selection) -> Contents:
    """Read the file as a table, unless its name or its later lines show that it is not one."""
    if not file.is_text:
        raise ValueError(NOT_TEXT)
    if not file.size:
        raise ValueError("the file is empty")
    # These suffixes promise a header. Without it, a list of entries would be misread as a matrix.
    if re.search(r"\.mtx\b", file.name) and not selection.triplets:
        return matrix_market.read_matrix_market(file, selection)
    if re.search(r"\.(np[yz]|rb|hb|[rip][surz]a)$", file.name):
        raise ValueError("it lacks the header that its name promises; it may be truncated")
    if contents := stream_table(file, selection):
        return contents
    if octave.has_variables(file.text):  # A long comment may have filled the head.
        return octave.read_octave(file, selection)
    return read_delimited(file.text, selection)[0]
