"""The ``reproduce`` subcommand runs the packaged workflow in a folder of the user's choice."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from .._util.atomic import write_text
from ..pipeline.config import check_config_file
from ..pipeline.project import PROJECT

# These files are copied into the user's folder to be edited, and are never overwritten.
_EDITABLE = ("config/config.yaml", "config/large-study.yaml", "workflow/profiles/slurm/config.yaml")
# The Snakefile exits with this status for a bad configuration, and Snakemake for a bad option.
_BAD_INPUT = 2


def reproduce(directory: Path, options: list[str]) -> int:
    """Run Snakemake in ``directory``, to which paths are relative, and return the exit status."""
    if directory.exists() and not directory.is_dir():
        raise ValueError(f"{directory} is a file, not a folder")
    for name in _EDITABLE:
        if not (directory / name).exists():
            write_text(directory / name, (PROJECT / name).read_text(encoding="utf-8"))
    for name in _config_files(options):  # Snakemake loads these before the workflow can object.
        check_config_file(directory / name)
    # A later --cores among the user's options wins.
    command = [sys.executable, "-m", "snakemake", "--cores", "all", "-s", PROJECT / "Snakefile"]
    environment = _environment(directory)
    status = subprocess.call([*map(str, command), *options], cwd=directory, env=environment)
    return status if status in (0, _BAD_INPUT) else 1


def _config_files(options: list[str]) -> list[str]:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", default=[])
    return list(parser.parse_known_args(options)[0].configfile)


def _environment(directory: Path) -> dict[str, str]:
    """Return the environment, with unwritable cache and settings folders moved to ``directory``."""
    environment = dict(os.environ)
    # Snakemake, Numba and Matplotlib follow these variables, and need somewhere to write.
    for variable, name in (("XDG_CACHE_HOME", ".cache"), ("XDG_CONFIG_HOME", ".config")):
        usual = Path(environment.get(variable) or os.path.expanduser(f"~/{name}")).absolute()
        if not os.access(next(p for p in (usual, *usual.parents) if os.path.exists(p)), os.W_OK):
            environment[variable] = str(directory.resolve() / name)
    return environment
