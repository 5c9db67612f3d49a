"""Run the real workflow in a temporary folder, and find outside test data."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]
SMALL = yaml.safe_load((ROOT / "tests/small.yaml").read_text("utf-8"))
# With these, a file that is opened without an encoding can hold only ASCII.
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
RELEASES = ("eed9d12", "248bd4b", "c0e8ee3")


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path


def configure(folder, **changes):
    """Write the small configuration, with changes, as the folder's own."""
    defaults = yaml.safe_load((ROOT / "config/config.yaml").read_text("utf-8"))
    (folder / "config").mkdir(parents=True, exist_ok=True)
    (folder / "config/config.yaml").write_text(yaml.safe_dump(defaults | SMALL | changes), "utf-8")


def invocation(folder, *options, project=ROOT, cores=8, **variables):
    command = [sys.executable, "-m", "snakemake", "-s", project / "Snakefile", "--cores", cores]
    return {"args": [*map(str, command), *options], "cwd": folder, "env": os.environ | variables}


def snakemake(folder, *options, status=0, **how):
    done = subprocess.run(**invocation(folder, *options, **how), capture_output=True, text=True)
    output = done.stdout + done.stderr
    assert done.returncode == status, output
    return output


def table(folder, name="trials"):
    frame = pd.read_parquet(folder / "data" / name)
    return frame.sort_values(list(frame.columns[:-1])).reset_index(drop=True)


def _files(folder):
    paths = (path for top in ("data", "figures", "report") for path in folder.glob(f"{top}/**/*"))
    return {path.relative_to(folder).as_posix(): path for path in paths if path.is_file()}


def contents(folder):
    return {name: path.read_bytes() for name, path in _files(folder).items()}


def written(folder):
    """When each data file was last written."""
    files = _files(folder).items()
    return {name: path.stat().st_mtime_ns for name, path in files if name.startswith("data/")}


def copy_project(folder):
    for name in ("src", "workflow", "notebooks", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    return folder


def edit(path, old, new):
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def append(path, text):
    path.write_text(path.read_text("utf-8") + text, "utf-8")


def due(folder, *options, **how):
    """The rules that a dry run would start."""
    plan = snakemake(folder, "--dry-run", *options, **how)
    return set(re.findall(r"^rule (\w+):", plan, re.M)) - {"all", "data", "figures"}


def verdicts(folder):
    claims = json.loads((folder / "report/claims.json").read_text("utf-8"))["claims"]
    return {claim["id"]: claim["verdict"] for claim in claims}


def assert_released_numbers(output, release):
    """Compare what a release's program prints today with what it printed then."""
    found, released = json.loads(output), json.loads((release / "numbers.json").read_text("utf-8"))
    assert list(found) == list(released)
    for name, values in released.items():
        if name.startswith("envelope "):
            # These end in the bracket on the rate, whose fast end may move inwards.
            fastest, slowest = values[-2:]
            assert fastest * (1 - 1e-9) <= found[name][-2] <= slowest * (1 + 1e-9), name
            values[-2] = found[name][-2]
        np.testing.assert_allclose(found[name], values, rtol=1e-9, atol=1e-12, err_msg=name)
