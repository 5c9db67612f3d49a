"""A file's bytes, on disk or unpacked in memory, within the size limit."""

import io
from collections.abc import Iterator
from functools import cached_property
from typing import IO

from ..systems.validation import TooLargeError
from .text import decode

MAX_FILE_BYTES = 4 * 10**9
HEAD_BYTES = 2**16


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise TooLargeError(f"the file passes the size limit of {MAX_FILE_BYTES:,} bytes")


class Source:
    """A seekable stream. Its head tells the format, so a reader need not hold all of it."""

    def __init__(self, name: str, stream: IO[bytes]) -> None:
        self.name, self._stream = name.lower(), stream
        self.size = stream.seek(0, io.SEEK_END)
        check_size(self.size)
        self.head = self.at(0).read(HEAD_BYTES)

    def at(self, offset: int) -> IO[bytes]:
        self._stream.seek(offset)
        return self._stream

    @cached_property
    def text(self) -> str:
        return decode(self.at(0).read())

    def blocks(self, offset: int, size: int) -> Iterator[bytes]:
        """Whole lines from ``offset`` on, about ``size`` bytes at a time."""
        stream = self.at(offset)
        while block := stream.read(size):
            yield block + stream.readline()
