import bz2
import gzip
import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

import kaczmarz_bounds as kb
from running import shared

A = np.array([[1.5, -2], [0, 250], [3, 4.25]])
B = np.array([1.0, 2, 3])
BANNER = "%%MatrixMarket matrix coordinate real general\n"
MARKET = BANNER + "3 2 6\n1 1 1.5\n1 2 -2\n2 2 2.5D+02\n3 1 1\n3 1 2\n3 2 4.25\n"
CSV = "1.5,-2\n0,250\n3,4.25\n"


def read(tmp_path, content):
    path = tmp_path / "input"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    matrix, b = kb.read_system(path)
    return matrix.toarray() if sparse.issparse(matrix) else matrix, b


def saved(save, *values, **named):
    buffer = io.BytesIO()
    save(buffer, *values, **named)
    return buffer.getvalue()


def short(value):
    return repr(value)[-25:]


@pytest.mark.parametrize(
    "content",
    [
        MARKET,
        MARKET.replace("\n", "\r"),
        gzip.compress(MARKET.encode(), mtime=0),
        bz2.compress(MARKET.encode()),
        saved(scipy.io.mmwrite, A),
        saved(np.save, np.asfortranarray(A)),
        saved(sparse.save_npz, sparse.csc_array(A)),
        CSV.encode("utf-8-sig"),
        CSV.encode("utf-16"),
        CSV.encode("utf-16-be"),
        CSV.replace(",", " "),
        CSV.replace(",", "\t").replace(".", ","),
        ("Größe, Versuch 2\r\n\r\na;b\r\n1,5;-2\r\n;\r\n0;250\r\n3;4,25").encode("cp1252"),
    ],
    ids=short,
)
def test_every_spelling_gives_the_same_matrix(tmp_path, content):
    matrix, b = read(tmp_path, content)
    assert np.array_equal(matrix, A)
    assert b is None


@pytest.mark.parametrize("content", ["1,7\n2,9\n3,4", "0,1\n7,9\n3,4"])
def test_a_count_that_could_be_data_is_read_with_a_warning(tmp_path, content):
    with pytest.warns(UserWarning, match="counts upwards"):
        assert read(tmp_path, content)[0].shape == (3, 2)


def test_containers_carry_a_right_hand_side(tmp_path):
    problem = {"Problem": {"A": sparse.csc_array(A), "b": B[:, None], "id": 7}}
    for content in (saved(np.savez, A=A, b=B), saved(scipy.io.savemat, problem)):
        assert all(map(np.array_equal, read(tmp_path, content), (A, B)))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("vector coordinate real general\n3 2\n1 5\n3 7", [[5], [0], [7]]),
        ("matrix array real symmetric\n2 2\n1\n2\n3", [[1, 2], [2, 3]]),
        ("matrix coordinate integer skew-symmetric\n2 2 1\n2 1 4", [[0, -4], [4, 0]]),
        ("matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1", [[1, 1], [1, 0]]),
    ],
)
def test_market_variants(tmp_path, content, expected):
    assert read(tmp_path, f"%%MatrixMarket {content}")[0].tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MARKET[:-9], "truncated"),
        (MARKET.replace("1 2 -2", "1 2 x"), "line 4"),
        (MARKET.replace("1 2 -2", "4 2 1"), "line 4: an index"),
        (MARKET.replace("-2", "1e999"), "line 4.*beyond"),
        (MARKET.replace("real", "complex"), "complex"),
        (BANNER + "1000000000000 2 1\n1 1 1", "limit"),
        (gzip.compress(MARKET.encode(), mtime=0)[:-12], "truncated"),
        (saved(np.save, A)[:-4], "truncated"),
        (saved(np.save, np.array([{}])), "pickled"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (pd.DataFrame(A).to_csv(), "line 1|row labels"),
        (pd.DataFrame(A).to_csv(index=False), "line 1 looks like pandas"),
        (pd.DataFrame(A, columns=["a", "b"]).to_csv(), "row labels"),
        (pd.DataFrame(A, columns=["a", "b"]).to_csv(sep=" "), "row labels"),
        (pd.DataFrame(A).to_csv(header=False), "row labels"),
        ("first,1,2\nsecond,3,4", "line 1, column 1.*row labels"),
        ("#DIV/0!,2\n3,4", "line 1, column 1"),
        ("a,b\n1,\n3,", "line 2, column 2"),
        ("1,oops\n3,4", "line 1, column 2"),
        ("1,2\n3", "line 2"),
        ("1,nan\n3,4", "line 1, column 2"),
        ("1,234\t5\n6\t7", "decimals or thousands"),
        ("", "empty"),
    ],
    ids=short,
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"input: .*({message})"):
        read(tmp_path, content)


def test_the_matrix_market_corpus_is_read_as_scipy_reads_it_or_refused(tmp_path):
    compared = 0
    for path in shared("matrix-market").rglob("*.mtx*"):
        try:
            matrix, _ = read(tmp_path, path.read_bytes())
        except ValueError as error:
            assert any(cause in str(error) for cause in ("complex", "beyond", "zero diag")), path  # noqa: PT017
            continue
        if not path.name.startswith(("vector", "windows_newlines")):  # which SciPy cannot read
            assert np.array_equal(matrix, sparse.coo_array(scipy.io.mmread(path)).toarray()), path
            compared += 1
    assert compared > 50
