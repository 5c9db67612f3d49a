"""This module reads Octave's text format, which its `save` writes under any file name."""

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...systems.validation import check_shape
from ..contents import Contents
from ..entries import assemble
from ..input_file import InputFile
from ..selection import Selection
from ..text import line_number, line_of_row, read_rows
from ..variables import TEXT, Variable, select_variables

_VARIABLE_START = re.compile(r"^ *[#%] *name: *(.*?)\s*\n *[#%] *type: *(?:global )?(.*?) *$", re.M)
_KNOWN_TYPE = re.compile(r"(matrix|scalar|range|bool|string|struct|cell|handle|class|object)$")
_NUMERIC = re.compile(
    r"(float |u?int\d+ |bool |diagonal |float diagonal |permutation |sparse |sparse bool )?matrix"
    r"|(float |u?int\d+ )?scalar|bool|(double_)?range"
)
# A field is a line such as `# rows: 4`. The line after `# ndims:` has the shape.
_FIELD = re.compile(r"\s*[#%] *(?:ndims: *\d+\s*\n([\d \t]+)|(\w+): *(\S+)|base, limit.*)")
_LENGTH = re.compile(r"\s*[#%] *length: *(\d+) *\n")


class _Block(NamedTuple):
    """A block is the part of the file that describes one variable and lists its data."""

    name: str
    kind: str
    fields: dict[str, str]
    start: int  # The variable's data is text[start:end].
    end: int


def is_octave(file: InputFile) -> bool:
    return has_variables(file.head_text)


def has_variables(text: str) -> bool:
    """Tell whether the text has the `# name:` and `# type:` lines of an Octave variable."""
    first = _VARIABLE_START.search(text)
    return first is not None and bool(_KNOWN_TYPE.search(first[2]) or "Created by Octave" in text)


def read_octave(file: InputFile, selection: Selection) -> Contents:
    text = file.text
    variables: dict[str, Variable] = {}
    problem = None  # SuiteSparse keeps A and b in a struct named Problem.
    blocks = _blocks(text)
    first = _VARIABLE_START.search(text)
    if first and (stray := re.search(r"^ *[-+.\d]", text[: first.start()], re.M)):
        line = line_number(text, stray.start())
        raise ValueError(f"line {line}: these numbers belong to none of Octave's variables")
    for block in blocks:
        members = _take_members(text, block, blocks)
        if (block.name, block.kind) == ("Problem", "scalar struct"):
            problem = {member.name: _variable(text, member) for member in members}
        variables[block.name] = _variable(text, block)  # A later one wins, as in `load`.
    return select_variables(problem or variables, selection)


def _blocks(text: str) -> Iterator[_Block]:
    """Yield every block in order, including those inside cells and structs."""
    start = _VARIABLE_START.search(text)
    while start:
        fields, position = {}, start.end()
        while (field := _FIELD.match(text, position)) and field[2] != "name":
            if field[2] == "length" and start[2].endswith("string"):
                break
            fields[field[2] or "shape"], position = field[3] or field[1], field.end()
        # A string may hold anything, even a line like the start of a variable.
        while start[2].endswith("string") and (length := _LENGTH.match(text, position)):
            content = text[length.end() : length.end() + int(length[1])].encode()
            position = length.end() + len(content[: int(length[1])].decode(errors="ignore"))
            position = max(position, text.find("\n", position))
        following = _VARIABLE_START.search(text, position)
        end = following.start() if following else len(text)
        yield _Block(start[1], start[2], fields, position, end)
        start = following


def _take_members(text: str, block: _Block, blocks: Iterator[_Block]) -> list[_Block]:
    """Consume what a cell, a struct or a function holds, so that none of it passes for A."""
    if block.kind == "cell":
        count = math.prod(_shape(block))
    elif "length" in block.fields:
        count = _whole(block, "length")
    else:
        captured = re.search(r"^[#%] length: (\d+)$", text[block.start : block.end], re.M)
        count = int(captured[1]) if captured else 0
    members = []
    for member in islice(blocks, min(count, len(text))):
        members.append(member)
        _take_members(text, member, blocks)
    return members


def _variable(text: str, block: _Block) -> Variable:
    if _NUMERIC.fullmatch(block.kind):
        return partial(_load, text, block)
    return TEXT if block.kind.endswith("string") else f"of Octave's type {block.kind!r}"


def _whole(block: _Block, key: str) -> int:
    if not block.fields.get(key, "").isdecimal():
        raise ValueError(f"`{block.name}` lacks a line like `# {key}: 3`")
    return int(block.fields[key])


def _shape(block: _Block) -> tuple[int, ...]:
    if block.fields.get("shape"):
        return tuple(map(int, block.fields["shape"].split()))
    keys = ("size", "size") if block.kind == "permutation matrix" else ("rows", "columns")
    return tuple(_whole(block, key) for key in keys)


def _load(text: str, block: _Block) -> Any:
    # `save -append` repeats the file's opening comment.
    end = text.find("# Created by", block.start, block.end)
    rows = partial(read_rows, text, block.start, block.end if end < 0 else end)

    def locate(entry: int) -> str:
        return f"line {line_of_row(text, block.start, entry)}"

    if block.kind.endswith("range"):
        return _range(block.name, *rows(1, 3)[0].tolist())
    if not block.kind.endswith("matrix"):
        return rows(1, 1)
    shape = _shape(block)
    if len(shape) != 2:
        raise ValueError(f"`{block.name}` must have two dimensions, not shape {shape}")
    m, n = shape
    check_shape(shape, f"`{block.name}`", stored=0)
    if block.kind.startswith("sparse"):
        i, j, values = rows(_whole(block, "nnz"), 3).T
        return assemble(i, j, values, (m, n), locate)
    if "diagonal" in block.kind:
        return sparse.diags_array(rows(min(m, n), 1)[:, 0], shape=shape)
    if block.kind == "permutation matrix":
        matrix = assemble(rows(n, 1)[:, 0], np.arange(1, n + 1), np.ones(n), (n, n), locate)
        return matrix if block.fields.get("orient") == "c" else matrix.T
    return rows(m * n, 1).reshape(n, m).T.copy() if block.fields.get("shape") else rows(m, n)


def _range(name: str, base: float, limit: float, step: float) -> Any:
    """Expand base:step:limit, and include a limit that is missed only by rounding."""
    if not (step and math.isfinite(base + step + (limit - base) / step)):
        raise ValueError(f"the range `{name}` is endless or has no step; save it as a matrix")
    slack = 3 * np.finfo(float).eps * max(abs(base), abs(limit)) / abs(step)
    count = max(0, math.floor((limit - base) / step + min(slack, 0.5)) + 1)
    check_shape((1, count), f"`{name}`")
    return (base + step * np.arange(count)).clip(min(base, limit), max(base, limit))[None]
