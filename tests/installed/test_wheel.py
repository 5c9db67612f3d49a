"""The package as a user installs it. TEST_PYTHON names another interpreter to try."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import yaml

from running import RELEASES, ROOT, SMALL, assert_released_numbers, configure, verdicts

pytestmark = pytest.mark.wheel

NOBODY = 65534


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def place():
    with tempfile.TemporaryDirectory() as name:  # pytest's folders are closed to other users
        os.chmod(name, 0o755)
        yield Path(name)


def test_reproduce_works_from_a_wheel_for_a_user_who_can_write_nowhere_else(place):
    run(sys.executable, "-m", "build", "--no-isolation", "-o", place, ROOT)  # by way of the sdist
    python = os.environ.get("TEST_PYTHON", sys.executable)
    as_root = os.geteuid() == 0
    if as_root:  # an interpreter under root's home is closed to other users too
        prefix = run(python, "-c", "import sys; print(sys.base_prefix)").strip()
        if any(not folder.stat().st_mode & 1 for folder in Path(prefix).parents):
            skipped = shutil.ignore_patterns("site-packages", "test")
            python = shutil.copytree(prefix, place / "python", ignore=skipped) / "bin/python3"
    libraries = {"LD_LIBRARY_PATH": str(place / "python/lib")}
    run(python, "-m", "venv", "--without-pip", place / "env", env=os.environ | libraries)
    install = ["install", "--python", place / "env", "--link-mode", "copy", "--compile-bytecode"]
    wheel = next(place.glob("*.whl"))
    run(sys.executable, "-m", "uv", "pip", *install, "-c", ROOT / "requirements.lock", wheel)
    assert list(place.glob("env/**/_project/docs/reference-run/numbers.json"))

    folder, tools = place / "my run", place / "tools"
    configure(folder, cases=SMALL["cases"][:1])
    edited = (folder / "config/config.yaml").read_text("utf-8")
    tools.mkdir()
    (tools / "bash").symlink_to(shutil.which("bash"))  # and neither git nor Python
    (place / "home").mkdir(mode=0o555)
    user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if as_root else {}
    if as_root:
        run("chown", "-R", NOBODY, folder)
    else:
        run("chmod", "-R", "a-w", place / "env")
    environment = {"HOME": str(place / "home"), "PATH": str(tools)} | libraries
    command = [place / "env/bin/kaczmarz-bounds", "reproduce", folder, "--config", "seed=5"]
    run(*command, env=environment, cwd=place, **user)

    assert verdicts(folder)["rek-s-corrected-bound"] == "holds"
    assert (
        yaml.safe_load((folder / "report/numbers.json").read_text("utf-8"))["settings"]["seed"] == 5
    )
    assert (folder / "report/report.pdf").read_bytes().startswith(b"%PDF")
    assert (folder / "config/config.yaml").read_text("utf-8") == edited


def test_pip_installs_the_workflow_from_git(place):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    run("git", "clone", "--quiet", ROOT, place / "clone")
    options = ["--no-deps", "--no-build-isolation", "--target", place / "site"]
    run(sys.executable, "-m", "pip", "install", *options, f"git+{(place / 'clone').as_uri()}")
    command = [sys.executable, "-m", "kaczmarz_bounds", "reproduce", "out", "--dry-run"]
    plan = run(*command, cwd=place, env=os.environ | {"PYTHONPATH": str(place / "site")})
    assert "site/kaczmarz_bounds/_project/notebooks/figure.ipynb" in plan


def test_the_pip_part_of_the_conda_environment_installs(place):
    lines = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"][-1]["pip"]
    run(sys.executable, "-m", "venv", place)
    run(
        place / "bin/python",
        "-m",
        "pip",
        "install",
        "--no-compile",
        *" ".join(lines).split(),
        cwd=ROOT,
    )
    assert "kaczmarz-bounds" in run(place / "bin/kaczmarz-bounds", "--version")
    assert run(place / "bin/jupyter-lab", "--version")[0].isdigit()
    assert not list(place.glob("lib/*/site-packages/kaczmarz_bounds"))  # the checkout is used


def test_the_lowest_direct_versions_run_the_workflow_and_the_released_program(place):
    run(sys.executable, "-m", "venv", "--without-pip", place / "env")
    options = ["--python", place / "env", "--resolution", "lowest-direct", "--compile-bytecode"]
    run(sys.executable, "-m", "uv", "pip", "install", *options, ROOT)
    configure(place / "run", cases=SMALL["cases"][3:])
    run(place / "env/bin/kaczmarz-bounds", "reproduce", place / "run")
    assert verdicts(place / "run")["rek-s-corrected-bound"] == "holds"
    for release in (ROOT / "tests/release" / name for name in RELEASES):
        assert_released_numbers(run(place / "env/bin/python", release / "program.py"), release)
