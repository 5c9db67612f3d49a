import os
import shutil
import tarfile
from pathlib import Path

import pytest
from filelock import FileLock

from rounding import other_processor
from running import ASCII_LOCALE, RELEASES, ROOT, configure, snakemake


def pytest_addoption(parser):
    parser.addoption(
        "--rounding", type=int, metavar="SEED", help="imitate the rounding of another processor"
    )
    parser.addoption(
        "--runs", type=Path, metavar="DIR", help="keep the workflow's runs here, and reuse them"
    )


def pytest_configure(config):
    seed = config.getoption("--rounding")
    # Where the variable is set, this process has inherited the imitation from its parent.
    if seed is not None and other_processor.VARIABLE not in os.environ:
        other_processor.imitate(seed)
        folders = [str(Path(other_processor.__file__).parent), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
        os.environ[other_processor.VARIABLE] = str(seed)


@pytest.fixture(scope="session")
def build_once(tmp_path_factory, pytestconfig):
    """Gives a function that fills a named folder once, for all of pytest-xdist's workers."""
    common = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        common = common.parent
    if kept := pytestconfig.getoption("--runs"):
        common = kept.absolute() / f"rounding-{pytestconfig.getoption('--rounding')}"
        common.mkdir(parents=True, exist_ok=True)

    def built(name, build):
        folder, finished = common / name, common / f"{name}.finished"
        with FileLock(common / f"{name}.lock"):
            if not finished.exists():
                shutil.rmtree(folder, ignore_errors=True)
                build(folder)
                finished.touch()
        return folder

    return built


@pytest.fixture(scope="session")
def small_run(build_once):
    """A finished run of the small configuration. Tests must not change it."""

    def build(folder):
        configure(folder)
        snakemake(folder, **ASCII_LOCALE)

    return build_once("a small run", build)


@pytest.fixture
def copied_run(small_run, tmp_path):
    return shutil.copytree(small_run, tmp_path / "copy")


@pytest.fixture(scope="session", params=RELEASES)
def release(request):
    """The folder of what a release offered and stored."""
    return ROOT / "tests/release" / request.param


@pytest.fixture(scope="session")
def old_run(release, tmp_path_factory):
    """A small run as a release stored it: the paper's four kinds of case, and a sparse file."""
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(release / "run.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder
