"""This module unpacks compressed files and archives in memory, and finds A and b in them."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any, TypeAlias

from .formats.numpy_files import NPY_MAGIC, read_npy_header
from .input_file import HEAD_BYTES, InputFile, check_size

# Each name in an archive maps to a function that unpacks that member.
Members: TypeAlias = dict[str, Callable[[], InputFile]]

# The size limit is checked after each block, so memory use passes it by at most this much.
_BLOCK_BYTES = 2**22
_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP_METHODS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA
_COMPRESSED_SUFFIX = re.compile(r"\.(gz|bz2|xz)$")
_NOT_DATA = re.compile(r"(^|/)(\.[^./][^/]*|(readme|licen[cs]e)[^/]*|__MACOSX/.*)$", re.I)


def decompress(file: InputFile) -> InputFile | None:
    """Unpack a gzip, bzip2 or xz file. Return None for any other file."""
    for magic, opener in _COMPRESSIONS.items():
        if re.match(magic, file.head):
            with opener(file.at(0)) as stream:
                return in_memory(_COMPRESSED_SUFFIX.sub("", file.name), stream)
    return None


def list_members(file: InputFile) -> Members | None:
    """List the data files of a zip or tar archive. Return None for any other file."""
    files: list[tuple[str, int, Callable[[], Any]]]
    if file.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        zipped = zipfile.ZipFile(file.at(0))
        if {"[Content_Types].xml", "mimetype"} & set(zipped.namelist()):
            raise ValueError("this is a spreadsheet or a document; save the table as CSV")
        listed = [f for f in zipped.infolist() if not f.is_dir()]
        if any(f.flag_bits & 1 or f.compress_type not in _ZIP_METHODS for f in listed):
            raise ValueError("the archive is encrypted, or packed by a rare method; unpack it")
        files = [(f.filename, f.file_size, partial(zipped.open, f)) for f in listed]
    elif file.head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in file.head[:512]:
        tar = tarfile.TarFile(fileobj=file.at(0))
        files = [(f.name, f.size, partial(tar.extractfile, f)) for f in tar if f.isfile()]
    else:
        return None
    return {
        name: partial(_unpack, name, size, opener)
        for name, size, opener in files
        if not _NOT_DATA.search(name)
    }


def is_npz(file: InputFile, members: Members) -> bool:
    """Tell NumPy's .npz from a zip in which .npy files accompany a matrix in another format."""
    arrays = [name for name in members if name.endswith(".npy") and "/" not in name]
    alone = len(arrays) == len(members) or "A.npy" in arrays or file.name.endswith(".npz")
    return file.head.startswith(b"PK") and bool(arrays) and alone


def choose_members(members: Members) -> tuple[str, str | None]:
    """Return the names of A's member and of b's, if there is one.

    A's member is named A, or is named after its folder as in SuiteSparse's x/x.mtx, or has a name
    with which the others start. The member for b is named like b, rhs or x_b.
    """
    stems = {name: _stem(name) for name in members if not _is_suitesparse_extra(name, members)}

    def prefixes_the_rest(name: str) -> bool:
        rest = [stem for other, stem in stems.items() if other != name]
        return all(stem in ("b", "rhs") or stem.startswith(f"{stems[name]}_") for stem in rest)

    matrices = (
        [name for name in stems if stems[name] == "a"]
        or [name for name in stems if stems[name] == _stem(PurePosixPath(name).parent.name)]
        or [name for name in sorted(stems, key=len)[:3] if prefixes_the_rest(name)]
    )
    if len(matrices) == 1:
        pattern = re.compile(rf"({re.escape(stems[matrices[0]])}_)?(b|rhs\d*)")
        rhs = [name for name in stems if name not in matrices and pattern.fullmatch(stems[name])]
        if len(rhs) <= 1:
            return matrices[0], rhs[0] if rhs else None
    raise ValueError(
        "an archive must hold one file, or files named like A and b, or like NAME and NAME_b "
        f"(files here: {', '.join(list(members)[:20]) or 'none'})"
    )


def in_memory(name: str, stream: IO[bytes]) -> InputFile:
    """Read a stream of unknown length into memory, and stop as soon as it passes the limit."""
    content = io.BytesIO()
    block = stream.read(HEAD_BYTES)
    if block.startswith(NPY_MAGIC):
        check_size(read_npy_header(io.BytesIO(block)).size)
    while block:
        content.write(block)
        check_size(content.tell())
        block = stream.read(_BLOCK_BYTES)
    return InputFile(name, content)


def _is_suitesparse_extra(name: str, members: Members) -> bool:
    """Recognize x.txt, which describes x.rb, and x/x_B.mtx, which is a matrix and not b."""
    if name.endswith(".txt"):
        return name.removesuffix("txt") + "rb" in members
    auxiliary = re.fullmatch(r"((?:.*/)?([^/]+)/\2)_B\.(mtx|rb)", name)
    return auxiliary is not None and any(auxiliary[1] + end in members for end in (".mtx", ".rb"))


def _unpack(name: str, size: int, open_member: Callable[[], IO[bytes]]) -> InputFile:
    check_size(size)
    with open_member() as stream:
        return in_memory(name, stream)


def _stem(name: str) -> str:
    return PurePosixPath(_COMPRESSED_SUFFIX.sub("", name.lower())).stem
