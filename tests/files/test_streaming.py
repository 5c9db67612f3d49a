"""The fast paths give the same numbers, warnings and errors as the general readers."""

import random
import warnings

import numpy as np
import pytest

from kaczmarz_bounds.files import formats
from kaczmarz_bounds.files.formats import matrix_market
from kaczmarz_bounds.files.input_file import InputFile
from kaczmarz_bounds.files.table import streaming

TYPOS = [
    *("nan", "inf", "NA", "TRUE", "1e999", "1e-999", "1.5D+02", "3.14-114", "1-2", "1e", "1e+"),
    *(".", "-", "+1", "1.", ".5", "-0", "05", "1_0", "1f", "0x1", "0X1", "nan(1)", "1,5", "1;2"),
    *(
        "1|2",
        "1:2",
        "0",
        "1.0",
        "1.150",
        "99",
        "4294967297",
        "−1",
        "٣",
        "#",
        "%",
        "#1",
        "%1",
        ";",
        ",",
    ),
    *('"1"', '"a"', '"', "", " ", "1 2", "\t", "1\t", "\n", "\r", "\0", "\x0c", "\x1a", "\ufeff1"),
]
SELECTIONS = [{"columns": [-1]}, {"columns": ["j"], "rhs_column": 0}]
HEADERS = ["", "", "{names}\n", "{quoted}\n", "Title\n\n{names}\n", "# {names}\n", "{d}{names}\n"]


def number(rng):
    value = rng.gauss(0, 1) * 10 ** rng.choice([0, 0, 3, -300, 300])
    return rng.choice(["%r", "%.3f", "%.25e", "%G"]) % value if abs(value) < 1e9 else repr(value)


def thousands(rng):
    return f"{rng.randrange(1, 10)}.{rng.randrange(1000):03}"


def damaged(rng, head, rows, delimiter):
    for _ in range(rng.choice([0, 1, 1, 2])):
        row = rng.choice([rng.choice(rows), rows[-1]])
        k = rng.randrange(len(row))
        row[k : k + rng.choice([0, 1, 1, 1])] = [rng.choice(TYPOS)]
    if rng.random() < 0.2:
        rows.insert(rng.randrange(len(rows)), rng.choice([[rng.choice(TYPOS)], rows[0][:-1]]))
    text = head + "\n".join(map(delimiter.join, rows)) + rng.choice(["", "\n", "\n\n"])
    text = text.replace("\n", rng.choice(["\n", "\n", "\n", "\r\n", "\r"]))
    return text.encode(rng.choice(["utf-8"] * 6 + ["utf-8-sig", "utf-16"]))


def table(rng):
    width, delimiter = rng.randint(1, 4), rng.choice([",", ",", ", ", ";", "\t", "|", " ", "  "])
    cell = rng.choice([number, number, lambda rng: str(rng.randrange(12)), thousands])
    label = rng.choice([None, None, None, "{}", '"{}"', '"r{}"'])
    start = rng.randrange(3)
    rows = [[cell(rng) for _ in range(width)] for _ in range(rng.randint(5, 25))]
    rows = [[label.format(k), *row] if label else row for k, row in enumerate(rows, start)]
    names = rng.choice(["i j x y", "V1 V2 V3 V4", "0 1 2 3", "rownames i j x"]).split()[:width]
    quoted = delimiter.join(f'"{name}"' for name in names)
    head = rng.choice(HEADERS).format(names=delimiter.join(names), quoted=quoted, d=delimiter)
    return damaged(rng, head, rows, delimiter)


def market_file(rng):
    field, symmetry = rng.choice(["real", "real", "pattern"]), rng.choice(["general", "symmetric"])
    if rng.random() < 0.3:
        kind, sizes = "array real", "4 4"
        rows = [[number(rng)] for _ in range(16 if symmetry == "general" else 10)]
    else:
        kind, sizes = f"coordinate {field}", "5 5 12"
        places = [sorted(rng.choices("12345", k=2), reverse=True) for _ in range(12)]
        rows = [[*place, number(rng)] if field == "real" else place for place in places]
    head = f"%%MatrixMarket matrix {kind} {symmetry}\n% é\n\n{sizes}\n"
    return damaged(rng, head, rows, " ")


def outcome(read, content, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = repr(read(content, **options))
        except ValueError as error:
            result = str(error)
    return result, [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("make", "module", "name"),
    [(table, formats, "stream_table"), (market_file, matrix_market, "stream_columns")],
)
@pytest.mark.parametrize("count", [400, pytest.param(6000, marks=pytest.mark.slow)])
def test_the_fast_path_agrees_with_the_general_one(read, monkeypatch, make, module, name, count):
    for size, value in (("SAMPLE_BYTES", 10), ("BLOCK_BYTES", 100), ("ARROW_BYTES", 0)):
        monkeypatch.setattr(streaming, size, value)
    rng, taken = random.Random(count), []

    def fast(*arguments):
        taken.append(getattr(streaming, name)(*arguments))
        return taken[-1]

    for _ in range(count):
        content = make(rng)
        options = rng.choice([{}, {}, {}, {"triplets": True}, {"rhs_column": "j"}, *SELECTIONS])
        monkeypatch.setattr(module, name, lambda *_: None)
        general = outcome(read, content, **options)
        monkeypatch.setattr(module, name, fast)
        assert outcome(read, content, **options) == general, content
    assert sum(found is not None for found in taken) > count / 20


@pytest.mark.parametrize("count", [20, 5000])
@pytest.mark.parametrize(("usual", "last"), [("820", "1.150"), ("1.150", "820")])
def test_a_point_among_whole_numbers_is_noticed_in_the_last_row(read, count, usual, last):
    with pytest.warns(UserWarning, match="the point in '1.150' is taken as decimal"):
        A, _ = read("rent;area\n" + f"{usual};54\n" * count + f"{last};71\n")
    assert (len(A), A[-1]) == (count + 1, [float(last), 71])


@pytest.mark.parametrize("row", ["820;54", "0.125;1.150"])
def test_semicolons_keep_the_fast_path_if_no_point_could_group_thousands(read, monkeypatch, row):
    monkeypatch.delattr(InputFile, "text")
    assert read("rent;area\n" + f"{row}\n" * 5000)[0] == [list(map(float, row.split(";")))] * 5000


@pytest.mark.parametrize("label", ["", '"{}",'])
def test_a_large_table_is_never_held_as_text(read, monkeypatch, label):
    matrix = np.random.default_rng(0).standard_normal((2000, 2)).tolist()
    rows = [f"{label.format(k)}{x},{y}\r\n" for k, (x, y) in enumerate(matrix)]
    monkeypatch.delattr(InputFile, "text")
    assert read('"a","b"\r\n' + "".join(rows)) == (matrix, None)
