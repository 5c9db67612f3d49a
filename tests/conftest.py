import shutil

import pytest

from running import configure, snakemake


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    """A finished run of the small configuration. Tests must not change it."""
    folder = tmp_path_factory.mktemp("run") / "with a space"
    configure(folder)
    snakemake(folder)
    return folder


@pytest.fixture
def copied_run(small_run, tmp_path):
    return shutil.copytree(small_run, tmp_path / "copy")
