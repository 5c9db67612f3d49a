"""The options `columns` and `intercept` work in tables and in files of variables."""

import csv
import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

import kaczmarz_bounds as kb
from kaczmarz_bounds.files.reading import read_named_system

TABLE = "town,u,y,v\nNorth,1.5,7,2\nSouth,2.5,8,3\n"
MARKET = "%%MatrixMarket matrix coordinate real general\n2 3 3\n1 1 5\n2 2 7\n1 3 9"
VARIABLES = {
    "X": np.array([[1.0, 2], [3, 4], [5, 6]]),
    "t": np.array([0.5, 1.5, 2.5]),
    "y": np.array([7, 8, 9]),
    "short": np.ones(2),
    "note": "words",
}
OPTION = r"columns \(--columns\)"


@pytest.fixture(params=["npz", "mat"])
def workspace(request, tmp_path):
    def save(**variables):
        path = tmp_path / f"workspace.{request.param}"
        if request.param == "npz":
            np.savez(path, **variables)
        else:
            scipy.io.savemat(path, variables)  # which stores a vector as a row
        return path

    return save


@pytest.mark.parametrize(
    "columns", [["v", "u"], (3, 1), ["3", "1"], ["-1", "u"], np.array([3, 1]), pd.Index(["v", "u"])]
)
def test_columns_are_names_or_numbers_and_keep_their_order(read, columns):
    assert read(TABLE, rhs_column="y", columns=columns) == ([[2, 1.5], [3, 2.5]], [7, 8])


def test_a_name_beats_a_number_only_as_a_string(read):
    assert read('"1","0"\n5,7', columns=["1"])[0] == [[5]]
    assert read('"1","0"\n5,7', columns=[1])[0] == [[7]]


@pytest.mark.parametrize("first", ["", "rownames"])
def test_row_labels_are_not_counted(read, first):
    assert read(f"{first},u,y\n1947,1.5,7", columns=[0], rhs_column=1) == ([[1.5]], [7])


def test_row_labels_with_a_name_can_be_asked_for(read):
    assert read("rownames,u\n1947,1.5", columns=["rownames", "u"])[0] == [[1947, 1.5]]


def test_row_labels_are_dropped_from_a_second_file(read, tmp_path):
    (tmp_path / "b.csv").write_text("rownames,y\nNorth,4\nSouth,6", "utf-8")
    assert read(TABLE, rhs=tmp_path / "b.csv", columns=["u"]) == ([[1.5], [2.5]], [4, 6])


ANYTHING = [
    *("", "NA", "x", "New York", "a;b", "a|b", "a\tb", "a, b", "1,5", "52,000", "3.14-114"),
    *("12 5th Ave", "2024-01-31 10:30", "10:30", 'a 6" nail', "two\nlines", "a\n\n# b,1,2", "inf"),
    *("TRUE", "end;", "C:\\", "Zürich", "5%", "no. #1"),
]


@pytest.mark.parametrize("cell", ANYTHING)
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_column_that_is_not_selected_may_hold_anything(read, cell, delimiter, position):
    for column in (["note", cell, cell], ["note", cell, "word"], ["note", "word", cell]):
        rows = [["x", "y"], [1.5, 7], [2.5, 8]]
        for row, extra in zip(rows, column, strict=True):
            row.insert(position, extra)
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows(rows)
        for x, y in ("xy", map(rows[0].index, "xy")):
            assert read(text.getvalue(), columns=[x], rhs_column=y) == ([[1.5], [2.5]], [7, 8])


@pytest.mark.parametrize(
    ("content", "x", "y"),
    [
        ("id,x,y\n0,1.5,7\n1,2.5,8", "x", "y"),
        ("country,2019,2020\nChad,1.5,7\nPeru,2.5,8", "2019", "2020"),
        ("Fit of y on x\nsecond title\ntown x y\nNorth 1.5 7\nSouth 2.5 8", "x", "y"),
        ("Survey,by,us\ntown,x,y\nNorth,1.5,7\nSouth,2.5,8", "x", "y"),
        ("a,,b,x,y\nx,y,,1.5,7\nc,d,e,2.5,8", "x", "y"),
        ("# town x y\nNorth 1.5 7\nSouth 2.5 8", "x", "y"),
        ("town;x;y\nSt. Ives;1,5;7\n2.5;2,5;8", "x", "y"),
        ("red,,big,1.5,7\nred,a,big,2.5,8", 3, 4),
    ],
)
def test_the_header_is_told_from_rows_that_hold_text(read, content, x, y):
    assert read(content, columns=[x], rhs_column=y) == ([[1.5], [2.5]], [7, 8])


@pytest.mark.parametrize(
    ("content", "warning", "expected"),
    [
        ("country,2019\nChad,1.5", "line 1 is read as data, but 'country'", [[2019], [1.5]]),
        ("team,x\n#1 seed,4\nother,1.5", "line 2 is skipped as a comment", [[1.5]]),
        ("town,x\nNorth,4\nTotal,4", "line 3 says 'Total'", [[4], [4]]),
        ("u;x\n2,5;1.234", "line 2, column 2: the mark in '1.234'.*'2,5'", [[1.234]]),
        ("u;x\n2.5;1,234", "line 2, column 2: the mark in '1,234'.*'2.5'", [[1.234]]),
    ],
)
def test_a_guess_that_an_unselected_column_forces_is_never_silent(read, content, warning, expected):
    with pytest.warns(UserWarning, match=warning):
        assert read(content, columns=[1])[0] == expected


def test_parquet_may_have_text_and_gaps_in_other_columns(read):
    content = pd.read_csv(io.StringIO(TABLE)).assign(gap=[1, None], list=[[1], []]).to_parquet()
    assert read(content, rhs_column="y", columns=["v", 1]) == ([[2, 1.5], [3, 2.5]], [7, 8])
    with pytest.raises(ValueError, match=f"'town' holds .*{OPTION}"):
        read(content)


def test_an_array_may_have_nan_in_other_columns(read, tmp_path):
    np.save(tmp_path / "A.npy", [[np.nan, 2, 3]])
    assert read(tmp_path / "A.npy", columns=[2], rhs_column=1) == ([[3]], [2])
    with pytest.raises(ValueError, match=r"A\[0, 2\] is NaN"):
        read(tmp_path / "A.npy", columns=[2, 0], intercept=True)


def test_a_sparse_matrix_stays_sparse_and_keeps_its_own_b(tmp_path):
    (tmp_path / "data").write_text("4 1:5 3:9\n6 2:7", "utf-8")
    A, b = kb.read_system(tmp_path / "data", columns=[2, 1], intercept=True)
    assert isinstance(A, sparse.csr_array)
    assert (A.toarray().tolist(), b.tolist()) == ([[1, 9, 0], [1, 0, 7]], [4, 6])


def test_the_intercept_comes_before_the_matrix_that_triplets_give(read):
    assert read("i,j,x\n1,1,5\n2,2,7", intercept=True)[0] == [[1, 5, 0], [1, 0, 7]]


def test_selected_columns_are_never_taken_for_triplets(read):
    assert read("i,j,x\n2,1,5\n1,2,7", columns=["i", "j", "x"])[0] == [[2, 1, 5], [1, 2, 7]]


@pytest.mark.parametrize(
    ("content", "options", "names"),
    [
        (TABLE, {"columns": [-1, "u"], "intercept": True}, ["(Intercept)", "v", "u"]),
        ("rownames,u,y,v\na,1,2,3", {"rhs_column": "y"}, ["u", "v"]),
        ("1.5,2", {}, None),
        ("1.5,2", {"intercept": True}, ["(Intercept)", None, None]),
        ("i,j,x\n1,1,5\n2,2,7", {}, None),
        (MARKET, {"columns": [0]}, None),
    ],
)
def test_the_names_follow_the_columns(tmp_path, content, options, names):
    (tmp_path / "input").write_text(content, "utf-8")
    assert read_named_system(tmp_path / "input", **options)[2] == names


def test_variables_stand_side_by_side(workspace):
    path = workspace(**VARIABLES, A=np.eye(3), b=np.zeros(3))
    A, b, names = read_named_system(path, rhs_column="y", columns=["t", "X"], intercept=True)
    assert A.tolist() == [[1, 0.5, 1, 2], [1, 1.5, 3, 4], [1, 2.5, 5, 6]]
    assert (b.tolist(), names) == ([7, 8, 9], ["(Intercept)", "t", "X1", "X2"])


def test_a_variable_that_is_not_named_has_its_default(read, workspace):
    X, y = VARIABLES["X"].tolist(), [7, 8, 9]
    assert read(workspace(X=X, y=y), rhs_column="y") == (X, y)
    assert read(workspace(X=X, Z=X, b=y), columns=["X"]) == (X, y)
    assert read(workspace(X=X, b=y), columns=["b"]) == ([[7], [8], [9]], None)


def test_numbers_count_the_columns_of_a_files_matrix(read, workspace):
    path = workspace(A=VARIABLES["X"], b=VARIABLES["y"])
    assert read(path, rhs_column="-1") == ([[1], [3], [5]], [2, 4, 6])
    assert read(path, columns=[1]) == ([[2], [4], [6]], [7, 8, 9])


def test_a_sparse_variable_makes_the_matrix_sparse(tmp_path):
    scipy.io.savemat(tmp_path / "in.mat", {"S": sparse.eye_array(2).tocsc(), "t": [4, 5]})
    A, _ = kb.read_system(tmp_path / "in.mat", columns=["t", "S"])
    assert isinstance(A, sparse.csr_array)
    assert A.toarray().tolist() == [[4, 1, 0], [5, 0, 1]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, f"{OPTION} and rhs_column .*arrays here: X, t, y"),
        ({"columns": ["x"]}, f"{OPTION}: 'x' is no variable's name. The variables are 'X', 't'"),
        ({"columns": ["X"], "rhs_column": 0}, r"\(--rhs-column\): 0 is no variable's name"),
        ({"columns": ["X", "short"]}, "`short` has 2 rows, but `X` has 3"),
        ({"columns": ["X", "note"]}, "`note` is text"),
        ({"columns": ["y"], "rhs_column": "y"}, "'y' is already listed"),
        ({"columns": ["t"], "rhs_column": "X"}, "several right-hand sides"),
    ],
)
def test_variables_that_do_not_fit_are_refused(read, workspace, options, message):
    with pytest.raises(ValueError, match=message):
        read(workspace(**VARIABLES), **options)


def test_the_only_variable_is_not_both_a_and_b(read, workspace):
    with pytest.raises(ValueError, match=f"takes `y` as b.*{OPTION}"):
        read(workspace(y=[1, 2]), rhs_column="y")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TABLE, {"rhs_column": "y"}, f"line 2, column 1: 'North'.*'town'.*{OPTION}"),
        ("u,v\n1,2\n3,", {}, f"line 3, column 2: the cell is empty.*'v'.*{OPTION}"),
        ("id,u\n7,1.5", {}, f"row labels.*{OPTION}"),
        (TABLE, {"columns": ["u", "town"]}, f"'town', leave it out of {OPTION}"),
        (TABLE, {"columns": ["u"], "rhs_column": 0}, r"\(--rhs-column\) takes b from .*'town'"),
        ("town,u\nNorth,\nSouth,2", {"columns": [1]}, "line 2, column 2: the cell is empty"),
        ("rownames,u\nNorth,\nSouth,2", {}, "line 2, column 2: the cell is empty"),
        ("colour,u\n#FF0000,1", {"columns": ["u"]}, "start with # or % are comments"),
        (TABLE, {"columns": ["w"]}, f"{OPTION}: 'w' is no column's name.*'town', 'u'"),
        (TABLE, {"columns": [4]}, f"{OPTION}: 4 is out of range"),
        (MARKET, {"columns": ["u"]}, "have no names"),
        (TABLE, {"columns": ["u", 1]}, f"1 is already listed in {OPTION}"),
        (TABLE, {"columns": ["u", "y"], "rhs_column": 2}, f"2 is already listed in {OPTION}"),
        (TABLE, {"columns": "u"}, f"{OPTION} must list"),
        (TABLE, {"columns": {"u", "v"}}, f"{OPTION} must list"),
        (TABLE, {"columns": []}, f"{OPTION} must list"),
        (TABLE, {"columns": [1.0]}, f"{OPTION}: 1.0 is not a name"),
        (TABLE, {"columns": [True, False]}, f"{OPTION}: True is not a name"),
        (TABLE, {"columns": [1], "triplets": True}, f"{OPTION} does not go with triplets"),
        (TABLE, {"intercept": "no"}, r"intercept \(--intercept\) must be True or False"),
    ],
)
def test_a_refusal_names_the_option(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_no_option_is_advised_for_a_second_file(read, tmp_path):
    (tmp_path / "b.csv").write_text(TABLE, "utf-8")
    with pytest.raises(ValueError, match=r"b\.csv: line 2, column 1") as error:
        read("1.5\n2.5", rhs=tmp_path / "b.csv")
    assert "--columns" not in str(error.value)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize("writer", ["write.csv", "write.csv2", "write.table"])
def test_least_squares_on_the_selected_columns_is_rs_lm(tmp_path, writer):
    script = (
        f"{writer}(iris, 'iris'); "
        "write.csv(coef(lm(Sepal.Length ~ Petal.Width + Sepal.Width, iris)), 'lm')"
    )
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    options = {"rhs_column": "Sepal.Length", "columns": ["Petal.Width", "Sepal.Width"]}
    A, b, names = read_named_system(tmp_path / "iris", intercept=True, **options)
    expected = pd.read_csv(tmp_path / "lm", index_col=0)["x"]
    assert names == list(expected.index)
    np.testing.assert_allclose(np.linalg.lstsq(A, b)[0], expected, rtol=1e-11)


def test_rows_that_pass_for_comments_get_a_warning_though_the_rest_start_with_numbers(tmp_path):
    (tmp_path / "t.csv").write_text("g,y,x\n#1,1,1\n%3,2,4\n5,9,9\n", "utf-8")
    with pytest.warns(UserWarning, match=r"line 2 is skipped as a comment \(2 such"):
        kb.read_system(tmp_path / "t.csv", rhs_column="y", columns=["x"])


def test_points_that_may_group_thousands_get_a_warning_among_semicolons(tmp_path):
    (tmp_path / "t.csv").write_text("rent;area\n820;54\n1.150;71\n", "utf-8")
    with pytest.warns(UserWarning, match="line 3, column 1: the point in '1.150'"):
        assert kb.read_system(tmp_path / "t.csv")[0].tolist() == [[820, 54], [1.15, 71]]
