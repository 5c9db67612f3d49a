"""Recognize a file by its content, and hand it to its reader."""

import re

from .archives import Members, choose_members, decompress, is_npz, list_members
from .columns import right_hand_side
from .contents import Contents, with_file_name
from .formats.harwell_boeing import is_harwell_boeing, read_harwell_boeing
from .formats.libsvm import is_libsvm, read_libsvm
from .formats.matlab import read_mat
from .formats.matrix_market import is_matrix_market, read_matrix_market
from .formats.numpy_files import NPY_MAGIC, read_npy, read_npz
from .formats.octave import is_octave, read_octave
from .formats.parquet import read_parquet
from .selection import RHS_FILE, Selection
from .source import Source
from .table.delimited import read_delimited
from .table.streaming import stream_table
from .text import decode

_MAX_NESTING = 5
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


def read_source(source: Source, selection: Selection, depth: int = 0) -> Contents:
    if depth > _MAX_NESTING:
        raise ValueError(f"it is packed more than {_MAX_NESTING} times over")
    if unpacked := decompress(source):
        return read_source(unpacked, selection, depth + 1)
    if (members := list_members(source)) is not None:
        if is_npz(source, members):
            return read_npz(source, selection)
        return _read_archive(members, selection, depth + 1)
    if source.head.startswith(NPY_MAGIC):
        return Contents(read_npy(source.at(0), source.size))
    if re.match(rb"MATLAB \d\.\d MAT-file", source.head):
        return read_mat(source, selection)
    if source.head.startswith(b"PAR1\x15"):
        return read_parquet(source, selection)
    for magic, words in _UNSUPPORTED_FORMATS.items():
        if re.match(magic, source.head):
            raise ValueError(f"this is {words}")
    try:
        head = decode(source.head)
    except ValueError:
        if source.name.endswith(".mat"):  # version 4 has no signature
            return read_mat(source, selection)
        raise
    return _read_text(source, head, selection)


def _read_text(source: Source, head: str, selection: Selection) -> Contents:
    if not source.size:
        raise ValueError("the file is empty")
    if is_matrix_market(head):
        return Contents(read_matrix_market(source))
    if is_octave(head):
        return read_octave(source.text, selection)
    if is_harwell_boeing(head):
        return read_harwell_boeing(source.text)
    if is_libsvm(head):
        return read_libsvm(source.text)
    # A table under one of these names has lost its header, and must not pass for a matrix.
    if re.search(r"\.mtx\b", source.name) and not selection.triplets:
        return Contents(read_matrix_market(source))
    if re.search(r"\.(np[yz]|rb|hb|[rip][surz]a)$", source.name):
        raise ValueError("it lacks the header that its name promises; it may be truncated")
    if contents := stream_table(source, selection):
        return contents
    if is_octave(source.text):  # below a long comment
        return read_octave(source.text, selection)
    return read_delimited(source.text, selection)[0]


def _read_archive(members: Members, selection: Selection, depth: int) -> Contents:
    def read(name: str, selection: Selection) -> Contents:
        try:
            contents = read_source(members[name](), selection, depth)
        except ValueError as error:
            raise with_file_name(name, error) from None
        contents.guesses = [f"{name}: {guess}" for guess in contents.guesses]
        return contents

    matrix, rhs = choose_members(members)
    contents = read(matrix, selection)
    if rhs and selection.rhs_column is None:
        try:
            second = read(rhs, RHS_FILE)
            contents.b = right_hand_side(second)
            contents.guesses += second.guesses
        except ValueError as error:
            contents.b = error
    return contents
