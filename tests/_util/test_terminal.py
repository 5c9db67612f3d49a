"""Output suits the terminal's encoding, and a program's path suits its shell."""

import io
import subprocess
import sys

import pytest

from kaczmarz_bounds._util.terminal import quoted_program, spell_out_unencodable


@pytest.mark.parametrize(
    ("encoding", "text", "expected"),
    [
        ("ascii", "‖Aᵀr‖ ≤ 10⁻¹² σ₁², ρ = 1 − x†", b"||A^Tr|| <= 10^-12 sigma_1^2, rho = 1 - x^+"),
        ("cp1252", "Größe: ‖x‖² × 2", b"Gr\xf6\xdfe: ||x||\xb2 \xd7 2"),
        ("cp1252", "面", b"\\u9762"),
        ("utf-8", "‖x‖ in caf\udce9.csv", "‖x‖ in caf".encode() + b"\xe9.csv"),
    ],
)
def test_only_what_the_encoding_lacks_is_spelt_out(encoding, text, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    spell_out_unencodable(stream, io.StringIO())
    stream.write(text)
    assert stream.buffer.getvalue() == expected


@pytest.mark.parametrize("name", ["python", "my python", "it's", "a(1)&$b"])
def test_the_shell_finds_a_quoted_program(tmp_path, name):
    (tmp_path / name).symlink_to(sys.executable)
    quoted = quoted_program(str(tmp_path / name))
    assert subprocess.check_output(f"{quoted} -S -c 'print(7)'", shell=True) == b"7\n"
    assert quoted_program(quoted) == quoted


def test_windows_gets_double_quotes_and_only_where_it_needs_them(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert quoted_program(r"C:\Program Files\python.exe") == r'"C:\Program Files\python.exe"'
    assert quoted_program(r"C:\env\python.exe") == r"C:\env\python.exe"
