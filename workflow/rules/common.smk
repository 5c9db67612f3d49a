# This file loads the configuration, and defines the helpers that the rules share.
import re
import sys
from functools import cache
from pathlib import Path

from kaczmarz_bounds import METHODS
from kaczmarz_bounds.pipeline.code import code
from kaczmarz_bounds.pipeline.config import check_config_file, figure1_case, load_config
from kaczmarz_bounds.pipeline.project import PROJECT, project_file
from kaczmarz_bounds.pipeline.resources import memory_mb, minutes
from kaczmarz_bounds.pipeline.startup import before_planning, prepare_folder
from kaczmarz_bounds.replication import layout
from kaczmarz_bounds.replication.layout import METHOD_GROUPS, figure_name
from kaczmarz_bounds.report.verdicts import closing_lines
from kaczmarz_bounds.storage.stamps import checksum
from kaczmarz_bounds._util.terminal import quoted_program, spell_out_unencodable

# Snakemake starts a script with this path unquoted, which fails if it has a space.
sys.executable = quoted_program(sys.executable)
spell_out_unencodable(sys.stdout, sys.stderr)


def or_exit(function, *arguments):
    try:
        return function(*arguments)
    except ValueError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


def check_paths():
    """Refuse a module's `prefix` or `replace_prefix`, if it would move a result."""
    for path in layout.RESULTS:
        if workflow.modifier.modify_path(path, "output") != path:
            raise ValueError(
                "as a module, this workflow takes no prefix, since its notebooks and its report "
                "read fixed paths. To run it in another folder, use --directory."
            )


or_exit(check_paths)

OWN_CONFIG = Path("config/config.yaml")
CONFIG_FILE = OWN_CONFIG if OWN_CONFIG.exists() else PROJECT / OWN_CONFIG
or_exit(check_config_file, CONFIG_FILE)


configfile: CONFIG_FILE


CONFIG = or_exit(load_config, config)
CASES = CONFIG.cases
FIGURE1 = figure1_case(CONFIG)
CASE_OF_FIGURE = {figure_name(case): CASES[case] for case in CASES}

# A cluster's scheduler gets these estimates for a job that reads the data of every case.
READING_MB = max(memory_mb(case) for case in CASES.values())
READING_MINUTES = 15 + len(CASES) * CONFIG.trials // 10_000

# The notebook `figure` holds a dense A and all trials in memory, so it takes cases with at most
# this many values, which fill 16 MB. Larger ones go to the notebook `case`.
MAX_FIGURE_VALUES = 2_000_000


wildcard_constraints:
    case="|".join(map(re.escape, CASES)),
    part=r"\d+",


def prepare():
    """Lock the folder, and leave in it only results that agree with the rules' params."""
    notebooks = [*PROJECT.glob("notebooks/*.ipynb"), *Path("notebooks").glob("*.ipynb")]
    copies = [f"report/notebooks/{path.name}" for path in notebooks]
    planned = [*PROJECTS_OWN, *rules.report.output, *copies]
    or_exit(prepare_folder, workflow, planned, config)


@cache
def checksums_of(case):
    return {file: checksum(file) for file in CASES[case].files}


def data_of(cases):
    """List the problems, trials, exact curves and checks of these cases."""
    return [
        *expand("data/problems/{case}.npz", case=cases),
        *expand(
            "data/trials/{case}/{method}/part-{part}.parquet",
            case=cases,
            method=METHODS,
            part=CONFIG.parts,
        ),
        *expand("data/expected/{case}/{method}.parquet", case=cases, method=METHODS),
        *expand("data/checks/{case}/{group}.json", case=cases, group=METHOD_GROUPS),
    ]


def source_of(figure):
    """Name the notebook that draws a case's figure."""
    case = CASE_OF_FIGURE[figure]
    if case.name not in CONFIG.paper_cases:
        return "case"
    values = case.source["m"] * case.source["n"] + CONFIG.trials * case.points
    return "figure" if values <= MAX_FIGURE_VALUES else "case"


def notebook_code(name):
    return code("workflow/scripts/run_notebook.py", f"notebooks/{name}.ipynb")


def shown(path, category, caption):
    """Mark an output for `snakemake --report`."""
    return report(path, caption=f"../captions/{caption}.rst", category=category)


def figure(name, caption=None):
    png = shown(f"figures/{name}.png", "Figures", caption or name)
    return [png, f"figures/{name}.pdf"]


def executed(name):
    return shown(f"report/notebooks/{name}.ipynb", "Notebooks", "notebook")
