"""The number in a table's cell, or the reason why there is none.

Split a table's text into cells, by the delimiter that it seems to have.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import TypeAlias

from ..text import parse_number

LOGICAL = {"true": 1.0, "false": 0.0}
MISSING = re.compile(r"#?n/?a|nan|null|none|missing|unknown|error|[-–—.?*]+|#.+[!?]|#+", re.I)
TRAILING_COMMENT = re.compile(r"(.*\s)?#(\s.*|[a-z]*)", re.I)
COMMENT_ADVICE = "A comment must stand on a line of its own"
_HINTS = {
    TRAILING_COMMENT.pattern: COMMENT_ADVICE,
    MISSING.pattern: "A missing value must be filled in, or its row removed",
    r"\(?[-+\d.e ]*\d[-+ ]*[ij]m?\)?": "It is complex; only real systems are supported",
    r"[-+\d.,]+\s*%": "Write a percentage as a plain number, such as 0.1 for 10%",
    r".*[$€£¥].*": "Remove the currency sign",
    r".*[\[\]].*": "Remove the brackets, and put each row on a line of its own",
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}.*|\d\d?:\d\d.*": "Convert dates and times to numbers",
    r"[-+]?\d{1,3}([,.'’_\s]\d{3})+([.,]\d+)?": "Remove the marks that group thousands",
    r"\([\d.,]+\)|[\d.,]+-": "Write a negative number with a minus in front",
    r".*[０-９].*": "Write it with plain digits, not full-width ones",
    r"[-+]?\d+/\d+": "Write a fraction as a decimal",
    r"[-+\d.e]+([,;\s]+[-+\d.e]+)+;?": "Use one delimiter throughout, and a line for each row",
}


def cell_value(cell: str) -> float | None:
    """With a decimal point or a decimal comma. Whether a table mixes them is checked later."""
    value = parse_number(cell.replace(",", "."))
    return LOGICAL.get(cell.lower()) if value is None else value


def is_word(cell: str) -> bool:
    """Starts with a letter, and is not a number, TRUE, FALSE or a mark like NA."""
    return cell[:1].isalpha() and cell_value(cell) is None and not MISSING.fullmatch(cell)


def why_not_a_number(cell: str) -> str:
    if not cell:
        return "the cell is empty"
    cause = f"{cell[:40]!r} is not a finite real number"
    if cell_value(cell) is not None and not MISSING.fullmatch(cell):
        return cause
    hints = (hint for pattern, hint in _HINTS.items() if re.fullmatch(pattern, cell[:80], re.I))
    return f"{cause}. {hint}" if (hint := next(hints, None)) else cause


Rows: TypeAlias = dict[int, list[str]]  # by line number

# Not a comment: a header named #, or a spreadsheet's #DIV/0!, #N/A or ####.
_COMMENT = re.compile(r"\s*(%|```|#(?!#*[,;\t]|[A-Z/0]+[!?]|N/A)|sep=)")
_IN_QUOTES = r'"((?:\\"(?![,;|\s]|$)|[^"]|"")*)"'
_COMMENT_OR_QUOTED_CELL = re.compile(rf"^ *[#%].*|(?<![^,;|\s]){_IN_QUOTES}(?![^,;|\s])", re.M)
_LINES_SAMPLED = 100
INTEGER_PAIR = re.compile(r"[+-]?\d+(,\d+([eE][+-]?\d+)?)? *;?")


class Quoted(str):
    """A cell that stood in quotes, which is how R marks names."""


def split_table(text: str, guesses: list[str]) -> tuple[Rows, dict[int, str], str | None]:
    """The rows that are not blank, the comments, and the delimiter. None is white space."""
    lines = {k: line for k, line in _numbered_lines(text) if line.strip().strip(',;|"\t ')}
    comments = {k: line for k, line in lines.items() if _COMMENT.match(line)}
    lines = {k: line for k, line in lines.items() if k not in comments}
    if not lines:
        raise ValueError("the file is empty")
    if _is_one_column_of_decimals(lines, guesses):
        delimiter: str | None = ";"
    else:
        lines = _without_row_ends(lines)
        delimiter = _delimiter(lines)
    return {k: split(line, delimiter) for k, line in lines.items()}, comments, delimiter


def _numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """A line break inside a quoted cell does not end the row, but is counted."""
    # Decoding has left no carriage return, so one can stand for such a break.
    if '"' in text:
        text = _COMMENT_OR_QUOTED_CELL.sub(lambda match: match[0].replace("\n", "\r"), text)
    number = 1
    for line in text.split("\n"):
        yield number, line.replace("\r", " ")
        number += 1 + line.count("\r")


def split(line: str, delimiter: str | None) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    if delimiter is None:
        cells = re.finditer(rf"{_IN_QUOTES}(?!\S)|(\S+)", line)
    else:
        end = re.escape(delimiter)
        cells = re.finditer(rf" *{_IN_QUOTES} *{end}|([^{end}]*){end}", line + delimiter)
    return [
        Quoted(c[1].replace('""', '"').strip()) if c[2] is None else c[2].strip() for c in cells
    ]


def hints_at_decimal_commas(text: str) -> bool:
    """1,05 and -0,5 are odd ways to write two whole numbers."""
    return "-0," in text or bool(re.search(r",0\d", text))


def _is_one_column_of_decimals(lines: dict[int, str], guesses: list[str]) -> bool:
    """1,5 on each line is two columns, unless some line speaks against it."""
    data, heading = {}, ""
    for k, line in lines.items():
        if not re.match(r"\s*[+-]?\d", line):
            heading = line.strip()
        elif INTEGER_PAIR.fullmatch(line.strip()):
            data[k] = line.strip()
        else:
            return False
    paired = [k for k, line in data.items() if "," in line]
    if not paired or max(lines) not in data or re.fullmatch(r"[^\s,]*,[^\s,]+", heading):
        return False
    signs = [k for k in paired if hints_at_decimal_commas(data[k])]
    if not signs and re.fullmatch(r'"[^"]*"', heading):  # R's write.csv2 of a vector
        signs = paired
    if not signs and all(line.endswith(";") for line in data.values()):
        signs = paired if len(paired) < len(data) or re.fullmatch(r"\D+;", heading) else []
        if not signs:
            guesses.append(
                f"line {paired[0]}: {data[paired[0]]!r} is taken as a row of two, as in MATLAB. If "
                "the comma is decimal, write decimal points; if not, put a space after it"
            )
    if signs:
        guesses.append(
            f"line {signs[0]}: the comma in {data[signs[0]]!r} is taken as decimal, which gives "
            "one column. If it separates two, put a space after it; if not, write decimal points"
        )
    return bool(signs)


def _without_row_ends(lines: dict[int, str]) -> dict[int, str]:
    """MATLAB ends a row with a semicolon. One within a row of numbers is a delimiter."""
    bare = {k: line.rstrip().removesuffix(";") for k, line in lines.items() if ";" in line}
    within = any(re.match(r"\s*[-+\d][^;]*;", line) for line in bare.values())
    return lines if within or ";" in bare.get(max(lines), "") else lines | bare


def _delimiter(lines: dict[int, str]) -> str | None:
    """The last line's. If that has text, which may hold any character, the other lines vote."""
    last = lines[max(lines)]
    apparent = _apparent_delimiter(last)
    if all(not cell or cell_value(cell) is not None for cell in split(last, apparent)):
        return apparent

    def support(delimiter: str | None) -> tuple[int, int]:
        """How many lines have as many cells as the last, and how many numbers those hold."""
        width = len(split(last, delimiter))
        rows = (split(line, delimiter) for line in islice(lines.values(), _LINES_SAMPLED))
        alike = [cells for cells in rows if len(cells) == width > 1]
        return len(alike), sum(cell_value(cell) is not None for cells in alike for cell in cells)

    return max([apparent, ",", ";", "\t", "|"], key=support)


def _apparent_delimiter(last_line: str) -> str | None:
    """Judged by the last line, since a title may hold any character."""
    last = re.sub(_IN_QUOTES, "0", last_line).strip(" ")
    for delimiter in ";\t|":
        if delimiter in last and (delimiter != "\t" or not re.search(r"\d +[-\d]|,\t", last)):
            return delimiter
    if re.search(r"\d,\d+\s+[+-]?\d", last) or ("," not in last and len(last.split()) > 1):
        return None
    return None if re.match(rf" *{_IN_QUOTES} +[^ ,]", last_line) else ","  # R's "label" 1,5
