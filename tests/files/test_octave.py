"""Octave's text format is read as Octave writes it."""

import shutil
import subprocess

import pytest

A = [[1.5, 0, 2], [0, -3, 1]]
DENSE = "matrix\n# rows: 2\n# columns: 3\n 1.5 0 2\n 0 -3 1"
SPARSE = "sparse matrix\n# nnz: 4\n# rows: 2\n# columns: 3\n1 1 1.5\n2 2 -3\n1 3 2\n2 3 1"


def saved(**variables):
    return "".join(f"# name: {name}\n# type: {value}\n\n\n" for name, value in variables.items())


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (DENSE, A),
        (f"global {DENSE}", A),
        (SPARSE, A),
        ("diagonal matrix\n# rows: 2\n# columns: 3\n2\n5", [[2, 0, 0], [0, 5, 0]]),
        ("int32 matrix\n# ndims: 2\n 2 2\n 1\n 2\n 3\n 4", [[1, 3], [2, 4]]),
        ("permutation matrix\n# size: 3\n# orient: c\n2\n3\n1", [[0, 0, 1], [1, 0, 0], [0, 1, 0]]),
        ("double_range\n# base, limit, increment\n0 0.3 0.1", [[0, 0.1, 0.2, 0.3]]),
        ("scalar\n2.5", [[2.5]]),
    ],
)
@pytest.mark.parametrize("name", ["input", "input.mat", "input.mtx"])
def test_each_real_type_is_read_under_any_file_name(read, name, value, expected):
    assert read(saved(M=value), name) == (expected, None)
    assert read(saved(M=value).replace("\n", "\r\n").encode("utf-16"), name) == (expected, None)


def test_what_other_variables_hold_never_passes_for_a(read):
    inner = saved(A="scalar\n9")
    text = saved(
        A=DENSE,
        note=f"string\n# elements: 1\n# length: {len(inner) + 5}\néé\n{inner}",
        options=f"scalar struct\n# ndims: 2\n 1 1\n# length: 1\n{inner}",
        list=f"cell\n# rows: 1\n# columns: 1\n{inner}",
        f=f"function handle\n@<anonymous>\n@(x) A * x\n# length: 1\n{inner}",
        b="matrix\n# rows: 1\n# columns: 2\n 3 5",
    )
    assert read(text) == (A, [3, 5])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(A="complex matrix\n# rows: 1\n# columns: 1\n (1,2)"), "'complex matrix'"),
        (saved(c="cell\n# rows: 1\n# columns: 1\n" + saved(x=DENSE)), "`c` is .*'cell'"),
        ("# Created by Octave\n" + saved(A="tensor\n1 2"), "'tensor'"),
        (saved(A=DENSE, b="complex scalar\n(1,2)"), "`b` is .*'complex scalar'"),
        (saved(A="matrix\n# ndims: 3\n 1 1 2\n 1\n 2"), "two dimensions"),
        (saved(M=DENSE, N=DENSE), "arrays here: M, N"),
        (saved(A=DENSE[:-8]), "truncated"),
        (saved(A=DENSE.replace("-3", "x")), "line 6"),
        (saved(A=DENSE.replace("# rows: 2\n", "")), "# rows"),
        (saved(A=SPARSE.replace("2 3 1", "3 3 1")), "line 9: an index"),
        (saved(A="range\n# base, limit, increment\n1 1e15 1"), "limit"),
        ("1 2\n" + saved(A=DENSE), "line 1"),
        (b"Octave-1-L\0\1", "Octave's binary"),
    ],
)
def test_what_is_not_read_is_refused_by_name(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


VALUES = [
    "X",
    "sparse(X)",
    "single(X)",
    "int16(X)",
    "X > 0",
    "sparse(X > 0)",
    "sparse(2, 3)",
    "2.5 * eye(2, 3)",
    "single(eye(2))",
    "eye(3)(:, [2 3 1])",
    "eye(3)([2 3 1], :)",
    "1:4",
    "0:0.1:0.3",
    "1:-0.1:-0.75",
    "1000:0.01:1000.07",
    "true",
    "uint8(7)",
    "pi",
]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_what_octave_writes(read, tmp_path):
    lines = ["X = [pi 0 2; 0 -3.25 1e-9]; y = [3 5];"]
    for k, value in enumerate(VALUES):
        lines += [f"A = {value}; save {k} A; dlmwrite('{k}.csv', full(double(A)), 'precision', 17)"]
    lines += [
        'A = X; b = y; s.A = 1; s(2).A = {2, "é\\n# name: A\\n# type: scalar\\n1"};',
        "f = @(x) A * x; t = ['ab'; 'cd']; e = ''; z = 1i; u = struct(); v = {}; w = {{1}};",
        "save all A e f s t u v w z b; save -z zipped A b; save -v7 v7 A b; save -v4 v4.mat A b;",
        "save appended A; save -append appended b; save -ascii -double ascii.mat A;",
        "Problem = struct('name', 'x', 'A', sparse(X), 'aux', struct('b', 1), 'b', y');",
        "save problem Problem; save -binary binary A; save -hdf5 hdf5 A;",
    ]
    (tmp_path / "write.m").write_text("\n".join(lines), encoding="utf-8")
    subprocess.run(["octave", "--quiet", "--norc", "write.m"], cwd=tmp_path, check=True)
    for k, value in enumerate(VALUES):
        rows = (tmp_path / f"{k}.csv").read_text("utf-8").split()
        assert read(tmp_path / str(k))[0] == [list(map(float, r.split(","))) for r in rows], value
    X, _ = read(tmp_path / "0")
    assert read(tmp_path / "ascii.mat") == (X, None)
    for name in ("all", "zipped", "v7", "v4.mat", "appended", "problem"):
        assert read(tmp_path / name) == (X, [3, 5]), name
    for name in ("binary", "hdf5"):
        with pytest.raises(ValueError, match="save it with -text or -v7"):
            read(tmp_path / name)
