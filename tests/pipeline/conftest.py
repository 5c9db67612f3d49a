import shutil
from functools import partial

import pytest

from running import SMALL, configure, copy_project, snakemake


@pytest.fixture(scope="session")
def original(build_once):
    """A second checkout, which is not the installed one, with one case's figure and the survey."""

    def build(folder):
        configure(copy_project(folder), cases=SMALL["cases"][:1])
        snakemake(folder, "figures", "data/evidence/survey.json", project=folder)

    return build_once("checkout", build)


@pytest.fixture
def checkout(original, tmp_path):
    return shutil.copytree(original, tmp_path / "checkout")


@pytest.fixture
def run(checkout):
    return partial(snakemake, checkout, project=checkout)


@pytest.fixture
def finished_checkout(copied_run):
    """A second checkout with the whole small run."""
    snakemake(copy_project(copied_run), "--touch", project=copied_run)
    return copied_run
