"""This module gives readers one view of a file, whether it is on disk or unpacked in memory."""

import io
from collections.abc import Iterator
from functools import cached_property
from typing import IO

from ..systems.validation import TooLargeError
from .text import decode

# Unpacked files and most text are held whole in memory. A higher limit would admit larger files,
# but let a small compressed file use up more memory before it is refused.
MAX_FILE_BYTES = 4 * 10**9
# A format must show itself within this many bytes, which include any opening comments. Only
# Octave's text is also looked for further on. Every file has this much decoded and searched, so a
# longer head costs time.
HEAD_BYTES = 2**16


class InputFile:
    """An input file offers its head for recognizing the format, and the rest on demand.

    ``name`` is in lower case, and ``size`` is in bytes. ``head`` holds the first `HEAD_BYTES`
    bytes, and ``head_text`` holds them decoded. If they are binary, ``head_text`` is empty and
    ``is_text`` is false.
    """

    def __init__(self, name: str, stream: IO[bytes]) -> None:
        self.name, self._stream = name.lower(), stream
        self.size = stream.seek(0, io.SEEK_END)
        check_size(self.size)
        self.head = self.at(0).read(HEAD_BYTES)
        try:
            self.head_text, self.is_text = decode(self.head), True
        except ValueError:
            self.head_text, self.is_text = "", False

    def at(self, offset: int) -> IO[bytes]:
        """Return the stream of bytes, positioned at ``offset``."""
        self._stream.seek(offset)
        return self._stream

    @cached_property
    def text(self) -> str:
        """The whole file is decoded on first use, with every line end as a newline."""
        return decode(self.at(0).read())

    def blocks(self, offset: int, size: int) -> Iterator[bytes]:
        """Yield whole lines from ``offset`` on, about ``size`` bytes at a time."""
        stream = self.at(offset)
        while block := stream.read(size):
            yield block + stream.readline()


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise TooLargeError(f"the file passes the size limit of {MAX_FILE_BYTES:,} bytes")
