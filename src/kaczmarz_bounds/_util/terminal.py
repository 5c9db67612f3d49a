"""These functions suit output to the terminal's encoding, and commands to its shell."""

import codecs
import io
import re
import shlex
import sys
import unicodedata
from typing import TextIO

_HANDLER = "kaczmarz-bounds-spell-out"
_SPELLINGS = {
    **{"‖": "||", "×": "x", "·": "*", "÷": "/", "−": "-", "†": "^+", "≤": "<=", "≥": ">="},
    **{"…": "...", "–": "-", "—": "--", "’": "'", "σ": "sigma", "ρ": "rho", "κ": "kappa"},
}
_MARKS = {"<super>": "^", "<sub>": "_"}


def quoted_program(path: str) -> str:
    """Quote a program's path if the system's shell needs that, and if it is not quoted yet."""
    if path.startswith(("'", '"')):
        return path
    if sys.platform == "win32":  # Its shell knows only double quotes.
        return f'"{path}"' if re.search(r"[\s&()^,;=]", path) else path
    return shlex.quote(path)


def spell_out_unencodable(*streams: TextIO) -> None:
    """Write in ASCII the symbols that a stream's encoding lacks, such as ``||`` for a norm.

    Each stream keeps its encoding, since that is what the program reading it expects.
    """
    codecs.register_error(_HANDLER, _spell_out)
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    """Replace the first character that could not be encoded."""
    assert isinstance(error, UnicodeEncodeError)
    text, place = error.object, error.start
    character = text[place]
    if re.match("[\udc80-\udcff]", character):  # This is an undecoded byte of a file's name.
        return character.encode("ascii", "surrogateescape"), place + 1
    mark = ""
    if script := _script(character):
        mark = "" if place and _script(text[place - 1]) == script else _MARKS[script]
        character = unicodedata.normalize("NFKC", character)
    escaped = character.encode("ascii", "backslashreplace").decode()
    return mark + _SPELLINGS.get(character, escaped), place + 1


def _script(character: str) -> str | None:
    """Return Unicode's tag for a superscript or a subscript, or None for any other character."""
    tag = unicodedata.decomposition(character).partition(" ")[0]
    return tag if tag in _MARKS else None
