"""Stored files are read back, or refused with a message that gives the remedy."""

import shutil

import numpy as np
import pytest
from scipy import sparse

from kaczmarz_bounds._util.atomic import replacing
from kaczmarz_bounds.replication import layout
from kaczmarz_bounds.replication.results import load_case
from kaczmarz_bounds.storage import versioned

PART = "data/trials/consistent-full-rank/rk/part-00000.parquet"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old", "utf-8")

    def write_half():
        with replacing(path) as temporary:
            temporary.write_text("ne", "utf-8")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [file.read_text("utf-8") for file in tmp_path.iterdir()] == ["old"]


def test_a_sparse_problem_stays_sparse(tmp_path):
    A = sparse.random_array((5, 3), density=0.5, format="csr", rng=0)
    versioned.write_problem(tmp_path / "p.npz", A, np.ones(5), {})
    assert (versioned.read_problem(tmp_path / "p.npz")[0] != A).nnz == 0


def test_a_truncated_part_is_named_with_its_remedy(copied_run):
    path = copied_run / PART
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(ValueError, match=f"{PART} is truncated.*Delete it"):
        load_case(copied_run, "consistent-full-rank")


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format_version": 99}, "has format version 99.*Upgrade"), ({"seed": 9}, "is from another")],
)
def test_a_newer_or_foreign_part_is_refused(copied_run, change, message):
    k, errors, metadata = versioned.read_curves(copied_run / PART)
    versioned.write_curves(copied_run / PART, k, errors, metadata | change, range(len(errors)))
    with pytest.raises(ValueError, match=f"{PART} {message}"):
        load_case(copied_run, "consistent-full-rank")


def test_a_notebook_without_data_is_told_what_to_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FileNotFoundError, match="snakemake --cores 8"):
        layout.find_run()


@pytest.mark.parametrize("part", ["00000", "00001"])
def test_a_missing_part_is_never_passed_over(old_run, tmp_path, part):
    folder = shutil.copytree(old_run, tmp_path / "run")
    (folder / f"data/trials/mine/rk/part-{part}.parquet").unlink()
    with pytest.raises(ValueError, match=f"part-{part}.parquet is missing|differ in their trials"):
        load_case(folder, "mine")


def test_a_copied_part_is_not_counted(copied_run):
    for name in ("part-00001", "part-00000 copy"):
        shutil.copy(copied_run / PART, (copied_run / PART).with_stem(name))
    assert load_case(copied_run, "consistent-full-rank").trials["rk"].count == 12
