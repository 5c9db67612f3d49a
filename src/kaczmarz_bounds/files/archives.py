"""Compressed files and archives. They are unpacked in memory, and nothing is written."""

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
from .source import HEAD_BYTES, Source, check_size

Members: TypeAlias = dict[str, Callable[[], Source]]

_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP_METHODS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA
_COMPRESSED_SUFFIX = re.compile(r"\.(gz|bz2|xz)$")
_NOT_DATA = re.compile(r"(^|/)(\.[^./][^/]*|(readme|licen[cs]e)[^/]*|__MACOSX/.*)$", re.I)


def in_memory(name: str, stream: IO[bytes]) -> Source:
    """For a stream of unknown length."""
    content = io.BytesIO()
    block = stream.read(HEAD_BYTES)
    if block.startswith(NPY_MAGIC):
        check_size(read_npy_header(io.BytesIO(block)).size)
    while block:
        content.write(block)
        check_size(content.tell())
        block = stream.read(2**22)
    return Source(name, content)


def decompress(source: Source) -> Source | None:
    """None if it is not compressed."""
    for magic, opener in _COMPRESSIONS.items():
        if re.match(magic, source.head):
            with opener(source.at(0)) as stream:
                return in_memory(_COMPRESSED_SUFFIX.sub("", source.name), stream)
    return None


def list_members(source: Source) -> Members | None:
    """The data files of a zip or tar archive. None if it is neither."""
    files: list[tuple[str, int, Callable[[], Any]]]
    if source.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        zipped = zipfile.ZipFile(source.at(0))
        if {"[Content_Types].xml", "mimetype"} & set(zipped.namelist()):
            raise ValueError("this is a spreadsheet or a document; save the table as CSV")
        listed = [file for file in zipped.infolist() if not file.is_dir()]
        if any(file.flag_bits & 1 or file.compress_type not in _ZIP_METHODS for file in listed):
            raise ValueError("the archive is encrypted, or packed by a rare method; unpack it")
        files = [(f.filename, f.file_size, partial(zipped.open, f)) for f in listed]
    elif source.head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in source.head[:512]:
        tar = tarfile.TarFile(fileobj=source.at(0))
        files = [(f.name, f.size, partial(tar.extractfile, f)) for f in tar if f.isfile()]
    else:
        return None
    return {file[0]: partial(_unpack, *file) for file in files if not _NOT_DATA.search(file[0])}


def is_npz(source: Source, members: Members) -> bool:
    """A zip of arrays, unless they only come with a matrix in another format."""
    arrays = [name for name in members if name.endswith(".npy") and "/" not in name]
    alone = len(arrays) == len(members) or "A.npy" in arrays or source.name.endswith(".npz")
    return source.head.startswith(b"PK") and bool(arrays) and alone


def choose_members(members: Members) -> tuple[str, str | None]:
    """The names of A's file and b's. SuiteSparse has x/x.mtx and x/x_b.mtx among others."""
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


def _is_suitesparse_extra(name: str, members: Members) -> bool:
    """x.txt describes x.rb, and x/x_B.mtx is an auxiliary matrix, whereas x/x_b.mtx is b."""
    if name.endswith(".txt"):
        return name.removesuffix("txt") + "rb" in members
    auxiliary = re.fullmatch(r"((?:.*/)?([^/]+)/\2)_B\.(mtx|rb)", name)
    return auxiliary is not None and any(auxiliary[1] + end in members for end in (".mtx", ".rb"))


def _unpack(name: str, size: int, open_member: Callable[[], IO[bytes]]) -> Source:
    check_size(size)
    with open_member() as stream:
        return in_memory(name, stream)


def _stem(name: str) -> str:
    return PurePosixPath(_COMPRESSED_SUFFIX.sub("", name.lower())).stem
