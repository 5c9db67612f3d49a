import json
import sys
from pathlib import Path

from kaczmarz_bounds import METHODS
from kaczmarz_bounds.replication import layout
from kaczmarz_bounds.pipeline.config import figure1_case, load_config
from kaczmarz_bounds.pipeline.housekeeping import (
    find_leftovers,
    lock_folder,
    remove_leftovers,
)
from kaczmarz_bounds.pipeline.project import PROJECT, skip_slow_extras
from kaczmarz_bounds.pipeline.digests import code_digest, stage_module
from kaczmarz_bounds.report.provenance import checkout_state
from kaczmarz_bounds.pipeline.resources import memory_mb, minutes

skip_slow_extras()
OWN_CONFIG = Path("config/config.yaml")


configfile: OWN_CONFIG if OWN_CONFIG.exists() else PROJECT / OWN_CONFIG


try:
    CONFIG = load_config(config)
except ValueError as error:
    print(f"Error in the configuration: {error}", file=sys.stderr)
    sys.exit(2)

CASES = CONFIG.cases
PARTS = [layout.part_name(part) for part in range(CONFIG.parts)]
PYTHON = sys.executable
JOB = "kaczmarz_bounds.pipeline.jobs"

# Leftovers are removed on start. If nothing else is due, this job makes sure there is a start.
TIDY = [".snakemake/tidied"] if find_leftovers(CONFIG) else []


wildcard_constraints:
    case="[^/]+",
    part=r"\d+",


def arguments(**values):
    return json.dumps(values, sort_keys=True)


def steps(case):
    return {"iterations": CASES[case].iterations, "every": CASES[case].every}


def case_data(cases, groups=layout.METHOD_GROUPS):
    methods = [method for group in groups for method in layout.METHOD_GROUPS[group]]
    return [
        *expand(layout.PROBLEM, case=cases),
        *expand(layout.TRIALS, case=cases, method=methods, part=PARTS),
        *expand(layout.EXPECTED, case=cases, method=methods),
        *expand(layout.CHECKS, case=cases, group=groups),
    ]


def figure_files(*names):
    return expand(layout.FIGURE, name=names, suffix=["png", "pdf"])


def notebook_files(*names, suffix="ipynb"):
    return expand(layout.NOTEBOOK, name=names, suffix=suffix)


rule tidy:
    output:
        temp(touch(".snakemake/tidied")),
    localrule: True
