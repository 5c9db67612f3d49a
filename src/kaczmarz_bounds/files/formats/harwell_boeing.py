"""This module reads Harwell-Boeing and Rutherford-Boeing files.

They store a matrix by compressed columns, in fields of fixed width that a Fortran format such as
(16I5) or (1P,5D16.9) describes. SciPy's reader refuses those that are rectangular or symmetric, or
have a right-hand side.

A format may use the edit descriptors I, F, E, ES, EN, D, G, X and P, with repeat counts, and may be
one repeated group, as in (4(1X,E19.12)). Whatever follows the last field that is needed is ignored.
A line that does not keep to the declared widths, as in SciPy's files, is split at its blanks.

Three kinds of field get Fortran's value and a warning, since other programs read them differently.
On a line that does not keep to its widths, the first two are refused.

- A field with no decimal point is scaled, so that 15 in F4.1 is 1.5.
- A field with no exponent is scaled by P, so that 150.0 in 2P,F6.1 is 1.5.
- A blank field before the last one that is needed is 0.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._util.arrays import Floats
from ...systems.validation import check_shape
from ..contents import Contents
from ..entries import assemble
from ..input_file import InputFile
from ..selection import Selection
from ..text import line_number

_Lines: TypeAlias = Iterator[tuple[int, str]]  # Each line comes with its number.

# Lines 2 to 4 give each block's number of lines, the type and sizes, and each block's format.
_HEADER = re.compile(
    r"^(?P<lines>[ \t]*\d+(?:[ \t]+\d+){2,4})(?:[ \t].*)?\n\s*"
    r"(?P<type>[rcipq][suhzr][ae])(?P<sizes>(?:[ \t]+\d+){3})(?:[ \t].*)?\n\s*"
    r"(?P<formats>\(.*)\n",
    re.I | re.M,
)
_LINE_COUNT_COLUMNS = 70  # Line 2 has five fields of 14 characters.
_SYMMETRIES = {"s": "symmetric", "h": "symmetric", "z": "skew-symmetric"}

# These match a repeated group such as 4(1X,E19.12), and one edit descriptor such as 1P5D16.9.
_GROUP = re.compile(r"(?P<scale>[+-]?\d+P)?,?(?P<repeat>\d{0,3})\((?P<items>[^()]*)\)")
_DESCRIPTOR = re.compile(
    r"((?P<scale>[+-]?\d+)P)?"
    r"((?P<skip>\d+)X|(?P<repeat>\d{0,4})(?P<letter>I|E[SN]?|[DFG])(?P<width>[1-9]\d*)"
    r"(\.(?P<decimals>\d+))?(E\d)?)?"
)
# The exponent may lack its letter, and old compilers wrote a blank for its plus: 1.5D 00.
_NUMBER = re.compile(
    r" *(?P<mantissa>[+-]?(\d+\.?\d*|\.\d+))(([DEQ]|(?=[+-]))(?P<exponent>[+-]? *\d+))? *",
    re.I | re.A,
)
_CARD_COLUMNS, _CARD_DATA_COLUMNS = 80, 72  # A card's last columns may hold its serial number.


class _Field(NamedTuple):
    """A field is the stretch of a line from which a Fortran format reads one number."""

    start: int
    end: int
    decimals: int  # A number without a point has this many implied decimals.
    scale: int  # A number without an exponent is divided by 10 to this power.


def is_harwell_boeing(file: InputFile) -> bool:
    return bool(_HEADER.search(file.head_text))


def read_harwell_boeing(file: InputFile, selection: Selection) -> Contents:
    text = file.text
    header = _HEADER.search(text)
    assert header
    # In a type like RUA, the values are real, complex, integer or a pattern (P or Q), and the
    # matrix is assembled or a list of elements.
    value_type, symmetry, storage = list(header["type"].lower())
    if value_type == "c":
        raise ValueError("the data is complex; only real systems are supported")
    if value_type == "q" or storage == "e":
        kind = "a list of finite elements" if storage == "e" else "a pattern without its values"
        raise ValueError(f"the type {header['type']} is {kind}; only assembled matrices are read")
    m, n, count = map(int, header["sizes"].split())
    check_shape((m, n), "the matrix", count)
    line = line_number(text, header.start("formats"))
    has_rhs = any(map(int, header["lines"][:_LINE_COUNT_COLUMNS].split()[4:]))
    blocks = 2 if value_type == "p" else 3
    formats = _formats(header["formats"], line, needed=blocks + has_rhs)
    rest = enumerate(text[header.end() :].split("\n"), line + 1)
    lines = ((k, content.rstrip()) for k, content in rest if content.strip())
    guesses: list[str] = []

    line, rhs_header = next(lines, (line + 1, "")) if has_rhs else (0, "")
    symmetry = _SYMMETRIES.get(symmetry, "general")
    A = _read_sparse(lines, (m, n), count, formats[:blocks], guesses, symmetry)
    if not has_rhs:
        if extra := next(lines, None):
            raise ValueError(f"line {extra[0]}: the file has more entries than it promises")
        return Contents(A, guesses=guesses)
    # F is full and M is sparse. Starting guesses and solutions may follow, and are not read.
    rhs = re.match(r"\s*(?:F\D*(\d+)|M\D*(\d+)\s+(\d+))", rhs_header, re.I)
    if not rhs:
        raise ValueError(f"line {line} is not like `F  1  0`, which announces a right-hand side")
    vectors = int(rhs[1] or rhs[2])
    if not vectors:
        b = None
    elif rhs[1]:
        b = _read_numbers(lines, m * vectors, formats[-1], guesses).reshape(vectors, m).T
    else:
        b = _read_sparse(lines, (m, vectors), int(rhs[3]), [*formats[:2], formats[-1]], guesses)
    return Contents(A, b, guesses=guesses)


def _formats(text: str, line: int, needed: int) -> list[list[_Field]]:
    """Parse the header's line of Fortran formats, which has one for each block of numbers."""
    formats = []
    for written in re.findall(r"\((?:[^()]|\([^()]*\))*\)", text):
        formats.append(_parse_format(written))
        if not formats[-1]:
            raise ValueError(f"line {line}: the Fortran format {written} is not read")
    if len(formats) < needed:
        raise ValueError(f"line {line} must have {needed} Fortran formats, such as (16I5)")
    return formats


def _read_sparse(
    lines: _Lines,
    shape: tuple[int, int],
    count: int,
    formats: list[list[_Field]],
    guesses: list[str],
    symmetry: str = "general",
) -> Any:
    """Read a matrix's column pointers, row indices and any values, under one format each."""
    starts = _read_numbers(lines, shape[1] + 1, formats[0], guesses)
    lengths = np.diff(starts)
    if starts[0] != 1 or starts[-1] != count + 1 or not (lengths >= 0).all() or (starts % 1).any():
        raise ValueError(f"the column pointers must rise from 1 to {count + 1:,}")
    i = _read_numbers(lines, count, formats[1], guesses)
    j = np.repeat(np.arange(1, shape[1] + 1), lengths.astype(int))
    values = _read_numbers(lines, count, formats[2], guesses) if formats[2:] else np.ones(count)
    return assemble(i, j, values, shape, lambda k: f"entry {k + 1}", symmetry)


def _parse_format(text: str) -> list[_Field]:
    """Return the fields of one line, or an empty list if the format is not supported."""
    items = text.upper().replace(" ", "")[1:-1]
    if group := _GROUP.fullmatch(items):
        items = ",".join([group["scale"] or "", *[group["items"]] * int(group["repeat"] or 1)])
    fields, position, scale = [], 0, 0
    for item in items.split(","):
        if not (descriptor := _DESCRIPTOR.fullmatch(item)):
            return []
        scale = int(descriptor["scale"] or scale)
        position += int(descriptor["skip"] or 0)
        if letter := descriptor["letter"]:
            scaling = (0, 0) if letter == "I" else (int(descriptor["decimals"] or 0), scale)
            for _ in range(int(descriptor["repeat"] or 1)):
                fields.append(_Field(position, position + int(descriptor["width"]), *scaling))
                position = fields[-1].end
    return fields


def _read_numbers(lines: _Lines, count: int, fields: list[_Field], guesses: list[str]) -> Floats:
    """Read as one READ statement does. Warn of the first field that only Fortran would read so."""
    numbers: list[float] = []
    while len(numbers) < count:
        line, text = next(lines, (0, ""))
        if not line:
            raise ValueError(f"the file is truncated: {count - len(numbers):,} numbers are missing")
        needed = fields[: count - len(numbers)]
        aligned = _split_at_columns(text, needed)
        # Some writers, such as SciPy's, do not keep to the widths that they declare.
        separated = None if aligned and all(aligned) else _split_at_blanks(text, len(needed))
        if not (cells := separated or aligned):
            raise ValueError(
                f"line {line}: {text.strip()[:60]!r} is not {len(needed)} number(s) of width "
                f"{needed[0].end - needed[0].start}; the file is malformed or truncated"
            )
        for cell, field in zip(cells, needed, strict=True):
            value, is_literal = _value(cell, field)
            if not is_literal and separated:
                raise ValueError(
                    f"line {line}: Fortran would rescale a number in {text.strip()[:60]!r}, and "
                    "other programs would not. Write each with a decimal point and an exponent"
                )
            if not is_literal and not guesses:
                guesses.append(
                    f"line {line}: {text[field.start : field.end]!r} is read as {value!r}, as in "
                    "Fortran. If that is wrong, write it with a decimal point and an exponent"
                )
            numbers.append(value)
    return np.array(numbers, float)


def _split_at_columns(text: str, fields: list[_Field]) -> list[re.Match[str] | None] | None:
    """Match each field, with None for a blank one. Return None if the line does not fit them."""
    cells = []
    for field in fields:
        content = text[field.start : field.end].ljust(field.end - field.start)
        cell = _NUMBER.fullmatch(content)
        is_left_justified = content[0] != " " and content[-1] == " "
        if is_left_justified or not (cell or content.isspace()):
            return None
        cells.append(cell)
    return cells if cells[-1] and not _cuts_a_number(text, fields) else None


def _cuts_a_number(text: str, fields: list[_Field]) -> bool:
    """Tell whether the text after the last field, which Fortran ignores, is part of a number."""
    last = fields[-1]
    rest = text[last.end :]
    if not rest or (last.end, len(text)) == (_CARD_DATA_COLUMNS, _CARD_COLUMNS):
        return False
    is_part_of_a_field = 0 < len(rest.partition(" ")[0]) < last.end - last.start
    return is_part_of_a_field or ("." in text and bool(_split_at_blanks(text, len(fields))))


def _split_at_blanks(text: str, count: int) -> list[re.Match[str] | None] | None:
    """Match each number between blanks. Return None unless there are exactly ``count``."""
    text = re.sub(r"(?<=[\d.][DEde]) (?=\d)", "+", text)
    text = re.sub(r"([DEde][+-]\d+)-", r"\1 -", text)  # A minus may touch the number before it.
    cells = [_NUMBER.fullmatch(word) for word in text.split()]
    return cells if len(cells) == count and all(cells) else None


def _value(cell: re.Match[str] | None, field: _Field) -> tuple[float, bool]:
    """Return the value that Fortran reads, and whether that is the number as written."""
    if cell is None:
        return 0.0, False
    mantissa, exponent = cell["mantissa"], (cell["exponent"] or "").replace(" ", "")
    shift = (0 if "." in mantissa else field.decimals) + (0 if exponent else field.scale)
    value = float(f"{mantissa}e{int(exponent or 0) - shift}")
    return value, not (shift and value)
