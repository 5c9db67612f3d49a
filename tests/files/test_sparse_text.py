"""These tests cover Matrix Market, Harwell-Boeing, Rutherford-Boeing and LIBSVM."""

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from running import shared

A = [[1.5, -2], [0, 250], [3, 4.25]]
B = [1, 2, 3]
BANNER = "%%MatrixMarket matrix coordinate real general\n"
MARKET = BANNER + "3 2 6\n1 1 1.5\n1 2 -2\n2 2 2.5D+02\n3 1 1\n3 1 2\n3 2 4.25\n"
BOEING = """A title                 KEY
     5     1     1     2     1
RRA        3     2     5     0
(3I1)      (5I1)      (1P,3D9.2)      (3F4.1)
F          1     0
136
13123
 1.50D+00 3.00D 00-2.00D+00
 2.50D+02 4.25D+00
 1.0 2.0 3.0
"""
RUTHERFORD = "title|key\n3 1 1 1\nrra 3 2 5 0\n(40I2) (40I2) (8F9.2)\n1 3 6\n1 3 1 2 3\n"
RUTHERFORD += "1.5 3. -2. 250. 4.25\n"
LIBSVM = "+1 1:1.5 2:-2\n2 2:2.5e2\n3 1:3 2:4.25\n"


@pytest.mark.parametrize(
    ("content", "b"),
    [
        (MARKET, None),
        (RUTHERFORD, None),
        (BOEING, B),
        (BOEING.replace("F    ", "FGX  ") + " 0.0 0.0 0.0\n 1.0 1.0\n", B),
        (BOEING.replace("F          1     0", "M 1 2")[:-13] + "13\n13\n 1.0 3.0", [1, 0, 3]),
        (LIBSVM, B),
        (LIBSVM.replace(" 1:", " 0:").replace(" 2:", " 1:"), B),
        ("# data\n1 qid:4 2:-2 1:1.5 # first\n2\t2:250\n\n3 1:3 2:4.25", B),
    ],
)
def test_every_spelling_gives_the_same_system(read, content, b):
    for line_end, encoding in (("\n", "utf-8"), ("\r", "utf-8-sig"), ("  \r\n", "utf-16")):
        assert read(content.replace("\n", line_end).encode(encoding)) == (A, b)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("vector coordinate real general\n3 2\n1 5\n3 7", [[5], [0], [7]]),
        ("matrix array real general\n2 2\n1\n2\n3\n3.14-114", [[1, 3], [2, 3.14e-114]]),
        ("matrix array real symmetric\n2 2\n1\n2\n3", [[1, 2], [2, 3]]),
        ("matrix array real skew-symmetric\n2 2\n4", [[0, -4], [4, 0]]),
        ("matrix coordinate integer skew-symmetric\n2 2 1\n2 1 4", [[0, -4], [4, 0]]),
        ("matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1", [[1, 1], [1, 0]]),
    ],
)
def test_market_variants(read, content, expected):
    assert read(f"%%MatrixMarket {content}")[0] == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("psa 2 2 2 0\n(3I2) (3I2)\n 1 3 3\n 1 2", [[1, 1], [1, 0]]),
        ("IZA 2 2 1 0\n(3I2) (3I2) (3I2)\n 1 2 2\n 2\n 4", [[0, -4], [4, 0]]),
    ],
)
def test_boeing_variants(read, content, expected):
    assert read(f"title\n3 1 1 1\n{content}")[0] == expected


def test_boeing_files_that_scipy_writes(read, tmp_path):
    matrix = sparse.random_array((30, 30), density=0.2, rng=0).tocsc()
    matrix.data = (matrix.data - 0.5) * 10.0 ** np.linspace(-200, 200, matrix.nnz)
    scipy.io.hb_write(tmp_path / "written", matrix)
    assert read(tmp_path / "written")[0] == matrix.toarray().tolist()


def test_libsvm_keeps_empty_rows_and_a_declared_base(read):
    assert read("5\n7 2:1") == ([[0, 0], [0, 1]], [5, 7])
    assert read("# Column indices are zero-based\n7 1:1") == ([[0, 1]], [7])
    with pytest.warns(UserWarning, match="times of day"):
        read("1 9:30\n2 12:45\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MARKET[:-9], "truncated"),
        (MARKET.replace("1 2 -2", "1 2 x"), "line 4"),
        (MARKET.replace("1 2 -2", "4 2 1"), "line 4: an index"),
        (MARKET.replace("-2", "1e999"), "line 4.*beyond"),
        (MARKET.replace("real", "complex"), "complex"),
        (BANNER.replace("general", "symmetric") + "2 2 2\n1 2 1\n2 1 1", "lists both"),
        (BANNER + "1000000000000 2 1\n1 1 1", "limit"),
        (BOEING[:-13], "truncated"),
        (BOEING.replace(" 3.00D 00", "3.00D 00"), "line 8"),
        (BOEING.replace("RRA", "CRA"), "complex"),
        (BOEING.replace("RRA", "RRE"), "finite elements"),
        (BOEING.replace("RRA", "RSA"), "square"),
        (BOEING.replace("136", "135"), "pointers"),
        (BOEING.replace("13123", "14123"), "entry 2: an index"),
        (BOEING.replace("(5I1)", "(5A1)"), "line 4: the Fortran format"),
        (RUTHERFORD.replace("250.", "250"), "line 7: Fortran would rescale"),
        (BOEING.replace(" 4.25D+00", ""), "line 9.*truncated"),
        (BOEING.replace("(5I1)", "(1X,5(I1))"), "line 4: the Fortran format"),
        (BOEING.replace("F          1", "F          2") + " 1.0 2.0 3.0", "several right-hand"),
        (RUTHERFORD + "7.", "line 8.*more entries"),
        (LIBSVM.replace("2:-2", "2:x"), "line 1: '2:x'"),
        (LIBSVM.replace("2:-2", "1:-2"), "line 1: an index appears twice"),
        (LIBSVM.replace("+1", "1,2"), "line 1: .*'1,2'.*multi-label"),
        (LIBSVM.replace("\n3 ", "\n0,3,12 "), "line 3: .*'0,3,12'.*multi-label"),
        ("1, 2 1:5\n3, 4 2:7", "line 1: .*multi-label"),
        (" 1:5 2:7\n", "line 1: .*no label.*multi-label"),
        (LIBSVM.replace("+1", "nan"), "line 1: .*one finite number.*'nan'$"),
        ("1 1000000000000:1", "limit"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(ValueError, match=f"input: .*({message})"):
        read(content)


@pytest.mark.parametrize("name", ["input.mtx", "input.rua", "input.npy"])
def test_a_file_that_lost_its_header_is_no_table(read, name):
    with pytest.raises(ValueError, match=r"MatrixMarket|lacks the header"):
        read("1 5 7\n", name)


def test_the_matrix_market_corpus_is_read_as_scipy_reads_it_or_refused(read):
    compared = 0
    for path in shared("matrix-market").rglob("*.mtx*"):
        try:
            matrix, _ = read(path.read_bytes())
        except ValueError as error:
            assert any(cause in str(error) for cause in ("complex", "beyond", "zero diag")), path  # noqa: PT017
            continue
        if not path.name.startswith(("vector", "windows_newlines")):  # which SciPy cannot read
            assert np.array_equal(matrix, sparse.coo_array(scipy.io.mmread(path)).toarray()), path
            compared += 1
    assert compared > 50
