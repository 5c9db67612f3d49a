"""These tests cover binary formats, compression, archives and the size limit."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from kaczmarz_bounds.files import input_file
from kaczmarz_bounds.systems.validation import TooLargeError
from running import shared

A = [[1.5, -2], [0, 250], [3, 4.25]]
B = [1, 2, 3]
CSV = b"1.5,-2\n0,250\n3,4.25\n"
FRAME = pd.DataFrame(A, columns=["a", "b"])


def saved(save, *values, **named):
    buffer = io.BytesIO()
    save(buffer, *values, **named)
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def v73(**variables):
    """As MATLAB lays them out."""

    def store(group, name, value):
        kind = "double"
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for item in value.items():
                store(node, *item)
        elif sparse.issparse(value):
            node = group.create_group(name)
            node.update(data=value.data, ir=np.uint64(value.indices), jc=np.uint64(value.indptr))
            node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.uint16(list(value.encode()))), "char"
        else:
            node = group.create_dataset(name, data=np.atleast_2d(value).T)
        node.attrs["MATLAB_class"] = np.bytes_(kind)

    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        for item in variables.items():
            store(file, *item)
    return b"MATLAB 7.3 MAT-file".ljust(512, b"\0") + buffer.getvalue()[512:]


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


MARKET = saved(scipy.io.mmwrite, sparse.coo_array(A))
MARKET_B = saved(scipy.io.mmwrite, np.c_[B])
PROBLEM = {"A": sparse.csc_array(A), "b": np.c_[B], "id": 7, "name": "x"}
PACKINGS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda content: zipped({"x": content, "__MACOSX/._x": b"\0", "README.txt": b"words"}),
    "tar.xz": lambda content: lzma.compress(tarred({"./folder/x.gz": gzip.compress(content)})),
}
FILES = {
    "csv": (CSV, None),
    "market": (MARKET, None),
    "npy": (saved(np.save, np.asfortranarray(A)), None),
    "sparse npz": (saved(sparse.save_npz, sparse.csc_array(A)), None),
    "npz": (saved(np.savez, A=A, b=B), B),
    "npz with a pickle": (saved(np.savez, A=A, b=B, settings={"seed": 1}), B),
    "mat": (saved(scipy.io.savemat, {"Problem": PROBLEM}), B),
    "v7.3": (v73(M=A, title="words"), None),
    "v7.3 problem": (v73(Problem=PROBLEM), B),
    "parquet": (FRAME.to_parquet(), None),
    "parquet with labels": (FRAME.set_axis([7, 2, 9]).to_parquet(), None),
    "parquet with rownames": (FRAME.reset_index(names="rownames").to_parquet(), None),
    "SuiteSparse": (tarred({"x/x_b.mtx": MARKET_B, "x/x.mtx": MARKET, "x/x_c.txt": b"?"}), B),
    "zip of A and b": (zipped({"A.csv": CSV, "b.npy": saved(np.save, B)}), B),
    "zip of x and x_b": (zipped({"x.csv": CSV, "x_b.npy": saved(np.save, B)}), B),
}


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("kind", FILES)
def test_every_format_in_every_packing(read, kind, packing):
    content, b = FILES[kind]
    assert read(PACKINGS[packing](content)) == (A, b)


@pytest.mark.parametrize("kind", [kind for kind in FILES if kind not in ("csv", "SuiteSparse")])
@pytest.mark.parametrize("packing", ["plain", "gzip", "xz", "zip"])
def test_a_truncated_file_is_refused(read, kind, packing):
    content = PACKINGS[packing](FILES[kind][0])
    with pytest.raises(ValueError, match=r"input: .*truncated"):
        read(content[:-20])


def rutherford(pointers, rows, values):
    sizes = f"rra 3 {len(pointers.split()) - 1} {len(rows.split())} 0"
    return (
        f"title\n3 1 1 1\n{sizes}\n(40I2) (40I2) (8E9.1)\n{pointers}\n{rows}\n{values}\n".encode()
    )


RB_FILES = {"x.rb": rutherford("1 3 6", "1 3 1 2 3", "1.5 3. -2. 250. 4.25"), "x.txt": b"% name: x"}
OTHER = saved(scipy.io.mmwrite, np.c_[[7, 8, 9]])


@pytest.mark.parametrize("matrix", [RB_FILES, {"x.mtx": MARKET}], ids=["RB", "MM"])
@pytest.mark.parametrize(
    ("others", "b"),
    [
        ({}, None),
        ({"x_b.mtx": MARKET_B, "x_x.mtx": OTHER}, B),
        ({"x_b.rb": rutherford("1 3", "1 3", "1. 3.")}, [1, 0, 3]),
        ({"x_nodename.txt": b"one\ntwo", "x_A_1.mtx": OTHER, "x_b_1.mtx": OTHER}, None),
        ({"x_B.mtx": OTHER, "x_C.mtx": OTHER}, None),
        ({"x_B.rb": rutherford("1 2", "1", "7."), "x_b.mtx": MARKET_B}, B),
    ],
)
def test_a_suitesparse_download_gives_the_problems_own_a_and_b(read, matrix, others, b):
    files = {f"x/{name}": content for name, content in (others | matrix).items()}
    assert read(gzip.compress(tarred(files))) == (A, b)


def test_a_capital_b_is_the_right_hand_side_in_any_other_archive(read):
    assert read(zipped({"A.csv": CSV, "B.mtx": MARKET_B})) == (A, B)
    assert read(zipped({"X.mtx": MARKET, "X_B.mtx": MARKET_B})) == (A, B)


def test_parquet_has_names_and_logical_columns(read):
    content = FRAME.assign(g=[True, False, True]).to_parquet()
    assert read(content, rhs_column="g") == (A, [1, 0, 1])


def test_a_second_file_replaces_even_an_unreadable_b(read, tmp_path):
    np.save(tmp_path / "b.npy", B)
    for content in (saved(np.savez, A=A, b={}), zipped({"A.csv": CSV, "b.csv": "?"})):
        assert read(content, rhs=tmp_path / "b.npy") == (A, B)


def test_an_unread_variable_that_could_be_the_matrix_gets_a_warning(read):
    with pytest.warns(UserWarning, match="`y` is taken.*`M` is a pickled object"):
        assert read(saved(np.savez, M=sparse.csr_array(A), y=B))[0] == [[1], [2], [3]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.save, np.array([{}])), "pickled"),
        (saved(np.savez, A={}, x=B), "`A` is a pickled"),
        (saved(np.savez, A=A, b={}), "`b` is a pickled"),
        (saved(scipy.io.savemat, {"A": {"x": 1}, "y": B}), "`A` is a cell, a struct"),
        (v73(A={"x": 1}), "`A` is of the class struct"),
        (v73(A=np.zeros(2, [("real", "f8"), ("imag", "f8")])), "complex"),
        (FRAME.assign(c="word").to_parquet(), "column 'c' holds"),
        (FRAME.assign(c=[1, None, 2]).to_parquet(), "column 'c' lacks a value in row 1"),
        (zipped({"x.csv": CSV, "y.csv": CSV}), "files here: x.csv, y.csv"),
        (zipped({"A.csv": CSV, "b.csv": CSV, "b.txt": CSV}), "files here"),
        (zipped({"A.csv": CSV, "b.csv": "1\nx"}), "b.csv: line 2"),
        (zipped({"[Content_Types].xml": ""}), "spreadsheet"),
        ("title\nrhsrd CASE_1   r 2 1 2\n(2F4.1)\n 1.0 2.0", "supplementary data"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(ValueError, match=f"input: .*({message})"):
        read(content)


def test_packing_has_a_limit_of_depth(read):
    content = CSV
    for _ in range(9):
        content = gzip.compress(content)
    with pytest.raises(ValueError, match="packed more than"):
        read(content)


@pytest.mark.parametrize("packing", PACKINGS)
def test_nothing_unpacks_past_the_limit(read, monkeypatch, packing):
    monkeypatch.setattr(input_file, "MAX_FILE_BYTES", 20_000)
    with pytest.raises(TooLargeError, match="limit of 20,000"):
        read(PACKINGS[packing](CSV * 2000))


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_huge_array_is_refused_from_its_header_alone(read, packing):
    with pytest.raises(TooLargeError, match="limit"):
        read(PACKINGS[packing](npy_header((40_000, 30_000))))


def test_a_huge_file_is_refused_unread():
    class Unreadable:
        def seek(self, offset, whence):
            return 9_600_000_000

    with pytest.raises(TooLargeError, match="size limit"):
        input_file.InputFile("A.npy", Unreadable())


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="a pipe has no path here")
def test_a_pipe_is_read_whole(read, tmp_path):
    out, into = os.pipe()
    os.write(into, CSV)
    os.close(into)
    assert read(tmp_path / f"/dev/fd/{out}") == (A, None)
    os.close(out)


def test_sparse_matrices_that_matlab_saved_as_v73(read, tmp_path):
    expected = {"eye": np.eye(20), "logical": np.eye(5), "zeros": np.zeros((20, 20))}
    for name, matrix in (
        expected | {"random": np.array([[0, 6, 0], [8, 0, 1], [0, 0, 9]])}
    ).items():
        path = tmp_path / name
        path.write_bytes(shared("matrices/sparse_v73.mat").read_bytes())
        with h5py.File(path, "r+") as file:
            file.move(f"sparse_{name}", "A")
        assert read(path) == (matrix.tolist(), None)
