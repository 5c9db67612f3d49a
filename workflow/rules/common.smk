import atexit
import sys
from pathlib import Path

from kaczmarz_bounds import METHODS
from kaczmarz_bounds.pipeline.config import check_config_file, figure1_case
from kaczmarz_bounds.pipeline.digests import LAUNCHER, stage_module
from kaczmarz_bounds.pipeline.project import PROJECT, start_quickly
from kaczmarz_bounds.pipeline.resources import memory_mb, minutes
from kaczmarz_bounds.pipeline.scheduling import prepare_run
from kaczmarz_bounds.replication import layout
from kaczmarz_bounds.report.closing import closing_lines

start_quickly()
OWN_CONFIG = Path("config/config.yaml")
CONFIG_FILE = OWN_CONFIG if OWN_CONFIG.exists() else PROJECT / OWN_CONFIG


def or_exit(function, *arguments):
    try:
        return function(*arguments)
    except ValueError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


if workflow.is_main_process:
    or_exit(check_config_file, CONFIG_FILE)

    configfile: CONFIG_FILE


CONFIG, SCHEDULE = or_exit(prepare_run, workflow, config)
CASES = CONFIG.cases
PYTHON = sys.executable
RUN_JOB = "{PYTHON:q} -m {LAUNCHER} {output[0]:q} {threads} 2> {log:q}"

# Results are set aside on start. If no other job is due, this one makes sure there is a start.
TIDY = [".snakemake/tidied"] if SCHEDULE.news else []


wildcard_constraints:
    case="[^/]+",
    part=r"\d+",


# At exit, since Snakemake calls no hook when there is nothing to do.
@atexit.register
def close():
    if warning := SCHEDULE.left_outdated():
        print(warning, file=sys.stderr)
    if SCHEDULE.succeeded():
        print("", *closing_lines(SCHEDULE.plan), sep="\n")


def shown(path, category, caption):
    """Mark an output for `snakemake --report`."""
    return report(path, caption=f"../captions/{caption}.rst", category=category)


def figure(name, caption=None):
    png, pdf = layout.figure_files(name)
    return [shown(png, "Figures", caption or name), pdf]


def notebook(name):
    path = layout.NOTEBOOK.format(name=name, suffix="ipynb")
    return shown(path, "Notebooks", "notebook")
