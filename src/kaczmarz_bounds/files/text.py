"""Bytes to text, and text to numbers, for the two text formats."""

import codecs
import re

_FORTRAN_EXPONENT = str.maketrans("dD−", "ee-")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf(inity)?)", re.I | re.A)


def decode(content: bytes | bytearray) -> str:
    """With any byte-order mark removed, and every line end as a newline."""
    head = bytes(content[:200])
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    # A legacy code page affects only words. In a number, the replacement mark is refused.
    text = content.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise ValueError("this is not text, Matrix Market, .npy, .npz or .mat")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def plain_exponents(text: str) -> str:
    """1.5D+02 as 1.5e+02, and a typographic minus as a plain one."""
    return text.translate(_FORTRAN_EXPONENT)


def parse_number(field: str) -> float | None:
    field = plain_exponents(field)
    return float(field) if _NUMBER.fullmatch(field) else None
