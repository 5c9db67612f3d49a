"""This module finds a table's delimiter, and splits its text into rows of cells."""

import re
from collections.abc import Iterator
from itertools import islice

from .cells import Quoted, Rows, cell_value

# A header named #, and a spreadsheet's #DIV/0!, #N/A or ####, do not start a comment.
_COMMENT = re.compile(r"\s*(%|```|#(?!#*[,;\t]|[A-Z/0]+[!?]|N/A)|sep=)")
_IN_QUOTES = r'"((?:\\"(?![,;|\s]|$)|[^"]|"")*)"'
_COMMENT_OR_QUOTED_CELL = re.compile(rf"^ *[#%].*|(?<![^,;|\s]){_IN_QUOTES}(?![^,;|\s])", re.M)
# This many lines vote on the delimiter. Each is split once for every candidate, so more cost time,
# whereas fewer could all be titles.
_LINES_SAMPLED = 100
# A line like 1,5 may be two whole numbers, or one number with a decimal comma.
INTEGER_PAIR = re.compile(r"[+-]?\d+(,\d+([eE][+-]?\d+)?)? *;?")


def split_table(text: str, guesses: list[str]) -> tuple[Rows, dict[int, str], str | None]:
    """Return the rows that are not blank, the comments, and the delimiter.

    The rows and comments are keyed by line number. A delimiter of None means white space.
    """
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
    return {k: split_line(line, delimiter) for k, line in lines.items()}, comments, delimiter


def split_line(line: str, delimiter: str | None) -> list[str]:
    """Return the line's cells without their padding, and mark those that stood in quotes."""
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
    """Look for text like 1,05 or -0,5, which would be an odd way to write two whole numbers."""
    return "-0," in text or bool(re.search(r",0\d", text))


def _numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number. A break inside quotes is counted, but ends no line."""
    # Decoding has left no carriage return, so one can stand for such a break.
    if '"' in text:
        text = _COMMENT_OR_QUOTED_CELL.sub(lambda match: match[0].replace("\n", "\r"), text)
    number = 1
    for line in text.split("\n"):
        yield number, line.replace("\r", " ")
        number += 1 + line.count("\r")


def _is_one_column_of_decimals(lines: dict[int, str], guesses: list[str]) -> bool:
    """Decide whether lines like 1,5 hold one number each. By default, they hold two."""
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
    if not signs and re.fullmatch(r'"[^"]*"', heading):  # R's write.csv2 writes a vector so.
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
    """Remove the semicolons that end MATLAB's rows, unless semicolons are the delimiter."""
    bare = {k: line.rstrip().removesuffix(";") for k, line in lines.items() if ";" in line}
    within = any(re.match(r"\s*[-+\d][^;]*;", line) for line in bare.values())
    return lines if within or ";" in bare.get(max(lines), "") else lines | bare


def _delimiter(lines: dict[int, str]) -> str | None:
    """Return the delimiter that the last line uses, if that line holds only numbers.

    Text may hold any character, so otherwise the first lines of the table vote.
    """
    last = lines[max(lines)]
    apparent = _apparent_delimiter(last)
    if all(not cell or cell_value(cell) is not None for cell in split_line(last, apparent)):
        return apparent

    def support(delimiter: str | None) -> tuple[int, int]:
        """Count the lines that have as many cells as the last, and the numbers in them."""
        width = len(split_line(last, delimiter))
        rows = (split_line(line, delimiter) for line in islice(lines.values(), _LINES_SAMPLED))
        alike = [cells for cells in rows if len(cells) == width > 1]
        return len(alike), sum(cell_value(cell) is not None for cells in alike for cell in cells)

    return max([apparent, ",", ";", "\t", "|"], key=support)


def _apparent_delimiter(last_line: str) -> str | None:
    """Guess the delimiter from the last line alone, which is the least likely to be a title."""
    last = re.sub(_IN_QUOTES, "0", last_line).strip(" ")
    for delimiter in ";\t|":
        if delimiter in last and (delimiter != "\t" or not re.search(r"\d +[-\d]|,\t", last)):
            return delimiter
    if re.search(r"\d,\d+\s+[+-]?\d", last) or ("," not in last and len(last.split()) > 1):
        return None
    # In R's `"label" 1,5`, the comma is decimal and a space is the delimiter.
    return None if re.match(rf" *{_IN_QUOTES} +[^ ,]", last_line) else ","
