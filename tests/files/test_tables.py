"""These tests cover the spellings of delimited text, and what its columns mean."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import kaczmarz_bounds as kb

A = [[1.5, -2], [0, 250], [3, 4.25]]
CSV = "1.5,-2\n0,250\n3,4.25\n"
FRAME = pd.DataFrame(A, columns=["a", "b"])
TRIPLETS = "1,1,1.5\n1,2,-2\n2,2,250\n3,1,1\n3,2,4.25\n3,1,2\n"


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-8-sig"),
        CSV.encode("utf-16"),
        CSV.encode("utf-16-be"),
        CSV.replace(",", " "),
        CSV.replace(",", "\t").replace(".", ","),
        ("Größe, Versuch 2\r\n\r\na;b\r\n1,5;-2\r\n;\r\n0;250\r\n3;4,25").encode("cp1252"),
        "Results\n" + CSV,
        "Results,\n" + CSV,
        "PK,PAR1\n" + CSV,
        "true,predicted\n" + CSV,
        "# name: run\n# type: experiment\n" + CSV,
        f"```csv\n{CSV}```",
        CSV.replace("\n", ";\n"),
        "1.5 -2;\n0 250;\n3 4.25",
        '"1.5","-2"\n"0","250"\n"3","4.25"',
        '"1,5","-2"\n0,250\n3,"4,25"',
        '"2019","2020"\n' + CSV,
        '"2019","2020",\n' + CSV.replace("\n", ",\n"),
        '"a b" "c"\n"2" 1.5 -2\n"x, y" 0 250\n"2.1" 3 4.25',
        '"","1","2"\n"1",1.5,-2\n"2",0,250\n"3",3,4.25',
        '"";"a";"b"\n"1";1,5;-2\n"2";0;250\n"3";3;4,25',
        "V1 V2\n2 1.5 -2\n5 0 250\n6 3 4.25",
        "a b\nu 1.5 -2\nv 0 250\nw 3 4.25",
        FRAME.to_csv(),
        "rownames,a,b\n12,1.5,-2\n15,0,250\n19,3,4.25",
        'rownames,a,b\nFiat 128,1.5,-2\n"Lee, A.",0,250\n2.5,3,4.25',
        '"Row.names";"a";"b"\n1;1,5;-2\n2;0;250\n3;3;4,25',
        "rownames,1940,inf\nu,1.5,-2\nv,0,250\nw,3,4.25",
        "Al,Na\n" + CSV,
        "# rownames a b\n1 1.5 -2\n2 0 250\n3 3 4.25",
        FRAME.set_axis([4, 7, 8]).reset_index(names="rownames").to_csv(),
        "rownames,i,j,x\n" + "".join(f"7,{line}\n" for line in TRIPLETS.split()),
        pd.DataFrame(A).to_csv(),
        "row,col,value\n" + TRIPLETS,
        "# i j x\n" + TRIPLETS.replace(",", " "),
        '"","i","j","x"\n' + "".join(f'"7",{line}\n' for line in TRIPLETS.split()),
        "Data;Column;Row\n1,5;0;0\n-2;1;0\n250;1;1\n3;0;2\n4,25;1;2",
    ],
)
def test_every_spelling_gives_the_same_matrix(read, content):
    assert read(content) == (A, None)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1, 2;\n3, 4;\n5, 6;", [[1, 2], [3, 4], [5, 6]]),
        ("x,y\n-0,3\n2,5", [[0, 3], [2, 5]]),
        ("TRUE,1.5\nFalse,2", [[1, 1.5], [0, 2]]),
        (" 1.0E+00 3.14-114\n -.5+100 1.0D-01", [[1, 3.14e-114], [-0.5e100, 0.1]]),
        ("b\n1\n2", [[1], [2]]),
        ('"x"\n"4" 1,5\n"7" 2,5', [[1.5], [2.5]]),
        ("2,2,3\n4,5,6\n7,8,10", [[2, 2, 3], [4, 5, 6], [7, 8, 10]]),
        ("a,b,c\n2,1,0.5\n1,2,0.5", [[2, 1, 0.5], [1, 2, 0.5]]),
    ],
)
def test_other_tables_are_read_without_a_warning(read, content, expected):
    assert read(content) == (expected, None)


@pytest.mark.parametrize(
    ("content", "warning", "expected"),
    [
        ("1,7\n2,9\n3,4", "first column counts", [[1, 7], [2, 9], [3, 4]]),
        ("0,1\n7,9", "first row counts", [[0, 1], [7, 9]]),
        ("-0,3\n2,5", "line 1: the comma", [[-0.3], [2.5]]),
        ("2,5\n1,05", "line 2: the comma", [[2.5], [1.05]]),
        ('"x"\n7,75\n7,25\n4', "line 2: the comma", [[7.75], [7.25], [4]]),
        ('"x"\n1,75\n2,25', "line 2: the comma", [[1.75], [2.25]]),
        ("x\n7,75\n7,25", "2 values under 1 name.*decimal", [[7, 75], [7, 25]]),
        ("x,y\n7,5,3,5", "4 values under 2 name.*decimal", [[7, 5, 3, 5]]),
        ("b\n1,5e-3\n1,25", "2 values under 1 name", [[1, 0.005], [1, 25]]),
        ("a,b,y\n1.5,2", "2 values under 3 name", [[1.5, 2]]),
        ("2,5;\n1;", "line 1: the comma", [[2.5], [1]]),
        ("1,2;\n3,4;\n5,6;", "line 1.*row of two", [[1, 2], [3, 4], [5, 6]]),
        ("1,2;3,4", "line 1: the comma.*MATLAB", [[1.2, 3.4]]),
        ("missing\n2\n3", "line 1 is skipped", [[2], [3]]),
        ("b\n1.5abc\n3", "line 2 is skipped", [[3]]),
        ('b\n2\n""\n3', "line 3: an empty cell", [[2], [3]]),
        ("?,?\n2,3", "line 1 is skipped", [[2, 3]]),
        ("oops,,5\n2,3,4.5", "line 1 is skipped", [[2, 3, 4.5]]),
        ('"4" 1.5\n"7" 2', "dropped.*quoted", [[1.5], [2]]),
        (",a\n0.5,1\n0.7,2", "dropped.*no name", [[1], [2]]),
        ("a\n1 1.5\n2 7", "one name short.*dropped", [[1.5], [7]]),
        ("a\n4 1.5\n9 7", "one name short.*read as data", [[4, 1.5], [9, 7]]),
        ("1,1.5-200", "Fortran", [[1, 1.5e-200]]),
        ("2 1 0.5\n1 2 7", "2×3.*triplets=True", [[2, 1, 0.5], [1, 2, 7]]),
        ("i,j,x\n0.5,1,2", "not whole numbers", [[0.5, 1, 2]]),
    ],
)
def test_a_guess_is_never_silent(read, content, warning, expected):
    with pytest.warns(UserWarning, match=f"input: .*{warning}") as caught:
        assert read(content) == (expected, None)
    assert [warning.filename for warning in caught] == [read.__code__.co_filename]


def test_a_warning_about_b_names_its_file_and_comes_before_the_error(read, tmp_path):
    (tmp_path / "b.txt").write_text("missing\n2\n3", "utf-8")
    with (
        pytest.warns(UserWarning, match="b.txt: line 1"),
        pytest.raises(ValueError, match=r"b\.txt: b has 2 entries"),
    ):
        read(CSV, rhs=tmp_path / "b.txt")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pd.DataFrame(A).to_csv(index=False), "line 1 looks like pandas"),
        (pd.DataFrame(A).to_csv(header=False), "row labels.*index=False"),
        ("id,a\n7,1.5\n9,2", "row labels"),
        ("first,1,2\nsecond,3,4", "line 1, column 1.*row labels"),
        (",0,1\n5,6,7", "line 1, column 1: the cell is empty"),
        ("#DIV/0!,2\n3,4", "line 1, column 1"),
        ("a,b\n1,\n3,", "line 2, column 2"),
        ("1,5;2,5\n3,5;", "line 2, column 2: the cell is empty"),
        ("1,oops\n3,4", "line 1, column 2"),
        ("oops,2,\n3,4,", "line 1, column 1"),
        ("1,2\n3", "line 2"),
        ("1 2 # the first\n3 4", "line 2.*comment"),
        ("1 2 #a\n3 4 #b", "line 1, column 3.*comment"),
        ("1,2 # a\n3,4", "line 1, column 2.*comment"),
        ("1,nan\n3,4", "line 1, column 2"),
        ("1,234\t5\n6\t7", "decimals or thousands"),
        ('x,z\n1.5,"41,250.5"\n2.5,"52,000"', "line 2, column 2: '41,250.5'.*thousands"),
        ('x,z\n1.5,"52,000"', "line 2, column 2: the comma in '52,000'"),
        ("x;z\n1,5;2,5\n3,5;1.234,5", "line 3, column 2: '1.234,5'.*thousands"),
        ("x;z\n1,5;1.234\n3;2.500", "line 2, column 2: '1.234'.*'1,5' in line 2, column 1"),
        ("1.5;2.5\n3,5;4.5", "line 2, column 1: '3,5'"),
        ("1,5;2,5\n3.5;4,5", "line 2, column 1: '3.5'"),
        ("x,z\n1.5,41,250.5\n2.5,7", "line 2 has 3 values, but line 3 has 2"),
        ("1,2,3\n4,5\n6,7", "line 1 has 3 values"),
        ('"","x"\n"a\nb",1\n"c",oops', "line 4, column 2: 'oops'"),
        ("x,when\n1.5,2024-01-31 10:30", "line 2, column 2.*dates"),
        ("", "empty"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(read, content, message):
    with pytest.raises(ValueError, match=f"input: .*({message})"):
        read(content)


@pytest.mark.parametrize(
    ("cell", "hint"),
    [
        ("1+2i", "complex"),
        ("(1-2j)", "complex"),
        ("10%", "percentage"),
        ("NA", "missing value"),
        ("$5", "currency"),
        ("[1", "brackets"),
        ("2024-01-31", "dates"),
        ("1'000", "thousands"),
        ("1/3", "fraction"),
        ("(3.25)", "minus"),
    ],
)
def test_a_hint_fits_its_cause(read, cell, hint):
    with pytest.raises(ValueError, match=f"line 2, column 1: .*{hint}") as error:
        read(f"a,b\n{cell},2\n{cell},4")
    assert not any(word in str(error.value) for word in ("pandas", "labels"))


@pytest.mark.parametrize("column", ["y", 1, "1", -2, "-2", np.int64(1)])
@pytest.mark.parametrize("table", ["a,y,c\n{}", "# a,y,c\n{}", '"","a","y","c"\n"1",{}'])
def test_rhs_column_is_a_name_or_counts_from_zero(read, table, column):
    assert read(table.format("1.5,7,2"), rhs_column=column) == ([[1.5, 2]], [7])


def test_a_name_beats_a_number_only_as_a_string(read):
    assert read('"1","0"\n5,7', rhs_column="1") == ([[7]], [5])
    assert read('"1","0"\n5,7', rhs_column=1) == ([[5]], [7])


def test_rhs_column_takes_a_column_of_a_sparse_matrix_too(read):
    market = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 5\n2 2 7"
    assert read(market, rhs_column=-1) == ([[5], [0]], [0, 7])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CSV, {"rhs_column": 2}, "count from 0.*first column is 0, and the last is 1 or -1"),
        (CSV, {"rhs_column": "-3"}, "out of range"),
        (CSV, {"rhs_column": "y"}, "have no names"),
        ("a,b\n" + CSV, {"rhs_column": "y"}, "names are 'a', 'b'"),
        ("a,a,b\n5,6,7", {"rhs_column": "a"}, "several columns"),
        ("5\n7", {"rhs_column": 0}, "no column for A"),
        (CSV, {"rhs_column": True}, "name or a whole number"),
        (CSV, {"rhs_column": 0, "rhs": "b.txt"}, "only one"),
        (CSV, {"rhs_column": 0, "triplets": True}, "no column for b"),
        (CSV, {"triplets": "no"}, "True or False"),
        (CSV, {"triplets": True}, "three columns.*has 2"),
        ("1 1 1\n2 1.5 1", {"triplets": True}, "triplet 2 .*whole numbers"),
        ("1 1 1\n1e12 1 1", {"triplets": True}, "limit"),
        ("2 2 2\n1 1 5\n2 2 7", {"triplets": True}, "line of sizes"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_triplets_on_request_are_never_taken_for_labels(read):
    assert read(TRIPLETS, triplets=True) == (A, None)
    assert read("0 1 0.5\n1 0 2.5", triplets=True) == ([[0, 0.5], [2.5, 0]], None)


R_WRITERS = [
    "write.table(X, f)",
    "write.table(X, f, sep=',')",
    "write.table(X, f, sep='\\t', dec=',')",
    "write.table(X, f, dec=',')",
    "write.table(X, f, col.names=NA)",
    "write.table(X, f, row.names=FALSE)",
    "write.table(X, f, row.names=FALSE, col.names=FALSE)",
    "write.csv(X, f)",
    "write.csv(X, f, row.names=FALSE)",
    "write.csv2(X, f)",
    "write.csv(X, f, fileEncoding='UTF-16LE')",
    "write.csv(X, gzfile(f))",
    "write.csv(X, xzfile(f))",
]
R_TABLES = {
    "matrix(c(1.5, 0, 3, -2, 1e-20, 4.25), 3)": [[1.5, -2], [0, 1e-20], [3, 4.25]],
    "data.frame(a=1:4/2, b=c(TRUE, FALSE))[c(2, 3, 3), ]": [[1, 0], [1.5, 1], [1.5, 1]],
    "matrix(c(5, 7, 9, 0.5), 2, dimnames=list(c('a b', 'c,\"d'), 2019:2020))": [[5, 9], [7, 0.5]],
    "c(1.5, 7.5, -2.5)": [[1.5], [7.5], [-2.5]],
}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize("table", R_TABLES)
def test_what_r_writes(tmp_path, table):
    lines = [f"X <- {table}", *(f"f <- '{k}'; {writer}" for k, writer in enumerate(R_WRITERS))]
    (tmp_path / "write.R").write_text("\n".join(lines), "utf-8")
    subprocess.run(["Rscript", "write.R"], cwd=tmp_path, check=True)
    for k, writer in enumerate(R_WRITERS):
        assert kb.read_system(tmp_path / str(k))[0].tolist() == R_TABLES[table], writer


def test_a_name_that_only_resembles_matrix_markets_suffix_is_a_table(read):
    assert read(CSV, "input.mtx0.csv") == (A, None)
