"""A run's files have these names, relative to its folder."""

from pathlib import Path

# These are the recipes of Figures 1-4, as the paper prints them.
PAPER_CASES = {
    name: {"m": 500, "n": 250, "rank": rank, "sigma_max": sigma_max, "sigma_min": 1}
    | {"consistent": name.startswith("consistent")}
    for name, rank, sigma_max in (
        ("consistent-full-rank", 250, 1.25),
        ("consistent-rank-deficient", 150, 1.5),
        ("inconsistent-full-rank", 250, 1.75),
        ("inconsistent-rank-deficient", 150, 2),
    )
}
FIGURE1_CASE = next(iter(PAPER_CASES))

# A case's comparisons with the bounds are stored in two files. Its figure reads only the first.
METHOD_GROUPS = {"figure": ("rek-s", "regs-mnr", "regs-e"), "other": ("rk", "rgs", "rek-zf")}

PROBLEM = "data/problems/{case}.npz"
TRIALS = "data/trials/{case}/{method}/part-{part}.parquet"
EXPECTED = "data/expected/{case}/{method}.parquet"
CHECKS = "data/checks/{case}/{group}.json"
EVIDENCE = "data/evidence/{name}.json"
FIGURE = "figures/{name}.{suffix}"
NOTEBOOK = "report/notebooks/{name}.{suffix}"
CLAIMS = "report/claims.json"
NUMBERS = "report/numbers.json"
REPORTS = (
    "report/index.html",
    "report/report.pdf",
    "report/supplement.html",
    "report/supplement.pdf",
)
RESULTS = (
    *(PROBLEM, TRIALS, EXPECTED, CHECKS, EVIDENCE, CLAIMS, NUMBERS, *REPORTS),
    *(FIGURE.format(name="{name}", suffix=suffix) for suffix in ("png", "pdf")),
    *(NOTEBOOK.format(name="{name}", suffix=suffix) for suffix in ("ipynb", "html")),
)
# Each run that moves outdated results makes a folder for them in here.
SET_ASIDE = "set-aside"


def part_name(part: int) -> str:
    return f"{part:05d}"


def figure_name(case: str) -> str:
    return f"figure{list(PAPER_CASES).index(case) + 1}" if case in PAPER_CASES else f"case-{case}"


def system_name(name: str) -> str:
    """Return the name that a reader sees, such as "Figure 1's system" for a case of the paper."""
    return f"Figure {figure_name(name)[-1]}'s system" if name in PAPER_CASES else name


def figure_files(*names: str) -> list[str]:
    return [FIGURE.format(name=name, suffix=suffix) for name in names for suffix in ("png", "pdf")]


def find_run(folder: str = "") -> Path:
    """Return ``folder``, or the nearest folder with a run's data at or above the working one."""
    here = Path.cwd()
    for candidate in [Path(folder)] if folder else [here, *here.parents]:
        if (candidate / PROBLEM).parent.is_dir():
            return candidate
    raise FileNotFoundError(
        "There is no data yet. Run `make` or `snakemake --cores 8` in the project's folder, "
        "or `kaczmarz-bounds reproduce DIR`, and open this notebook from there."
    )
