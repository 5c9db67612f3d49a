"""Each file in ../shared/awkward-files is read as that folder's README says."""

import pytest

from running import shared

A = [[1.5, 0, 2], [0, -3.25, 1], [4, 1, 0], [0.5, 0, 7]]
B = [1.5, 2.25, 3.5, 4.75]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("octave_sparse.txt", {}, (A, None)),
        ("octave_diagonal.txt", {}, ([[2, 0, 0], [0, 5, 0], [0, 0, 7]], None)),
        ("octave_row_b.txt", {}, ([[2, 1], [1, 3]], [3, 5])),
        ("r_filtered_rows.txt", {}, (A, None)),
        ("r_year_header.csv", {}, (A, None)),
        ("triplets.txt", {"triplets": True}, (A, None)),
        ("triplets_header.csv", {}, (A, None)),
        ("octave_A_b.txt", {}, (A, B)),
        ("octave_default.mat", {}, (A, B)),
        ("octave_ascii.mat", {}, (A, None)),
        ("r_write_csv.csv", {}, (A, None)),
        ("toy.tar.gz", {}, ([[4, -1], [-1, 3]], None)),
        ("leftover-fields.rua", {}, ([[4, 0], [-1, 3]], None)),
        ("rownames.csv", {"rhs_column": "y"}, ([[1.5], [2.5], [0.5]], [2, 3, 1])),
        ("text-column.csv", {"rhs_column": "y", "columns": ["x"]}, ([[1], [2], [3]], [2, 4, 6])),
        ("x-and-y.txt", {"rhs_column": "y", "columns": ["X"]}, ([[1, 2], [3, 4]], [1, 2])),
        ("small.rua", {}, (A, None)),
        ("small.libsvm", {}, (A, B)),
        ("small.tar.gz", {}, (A, B)),
        ("regression.csv", {"rhs_column": "y"}, (A, B)),
        ("r_logical.csv", {}, ([[1.5, 1], [2.5, 0], [3.5, 1]], None)),
        ("fortran_exponent.txt", {}, ([[1, 3.14e-114], [2, 1]], None)),
    ],
)
def test_a_file_with_one_meaning_is_read_so(read, name, options, expected):
    assert read(shared("awkward-files") / name, **options) == expected


@pytest.mark.parametrize(
    ("name", "warning", "rows"),
    [
        ("first_entry_missing.txt", "line 1 is skipped", 2),
        ("negative_zero.csv", "line 1: the comma", 3),
        ("triplets.txt", "8×3.*triplets=True", 8),
    ],
)
def test_an_ambiguous_file_gets_a_warning(read, name, warning, rows):
    with pytest.warns(UserWarning, match=warning):
        assert len(read(shared("awkward-files") / name)[0]) == rows


def test_matlabs_rows_are_read_with_a_word_on_the_comma(read):
    with pytest.warns(UserWarning, match="row of two"):
        assert read(shared("awkward-files/matlab_rows.txt"))[0] == [[1, 2], [3, 4], [5, 6]]


def test_the_cell_that_groups_thousands_is_blamed(read):
    with pytest.raises(ValueError, match=r"line 2, column 2: '41,250\.5'.*thousands"):
        read(shared("awkward-files/thousands.csv"), rhs_column="y")
