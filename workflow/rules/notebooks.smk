# These rules run the replication's notebooks, which draw its figures.

# A notebook finds the run by its problems, so there has to be one.
PAPER_DATA = data_of(CONFIG.paper_cases) or expand(rules.problem.output, case=CASES)
EVIDENCE = expand(
    "data/evidence/{name}.json",
    name=["survey", "draws", "sweep", "repeats", "resampled"],
)


rule figures:
    """Make each case's figure and notebook."""
    input:
        expand("figures/{name}.{suffix}", name=CASE_OF_FIGURE, suffix=["png", "pdf"]),
        expand("report/notebooks/{name}.ipynb", name=CASE_OF_FIGURE),


rule notebook:
    """Run any other notebook with papermill, such as one of your own."""
    input:
        # Saving a notebook with its outputs changes its date, so its cells decide, through `code`.
        notebook=lambda w: ancient(project_file(f"notebooks/{w.name}.ipynb")),
        data=lambda w: [*ALL_DATA, "report/claims.json"],
    output:
        notebook=executed("{name}"),
    log:
        "logs/notebooks/{name}.log",
    resources:
        mem_mb=READING_MB,
        runtime=READING_MINUTES,
    params:
        parameters={},
        # More trials or cases only add inputs. As params, they also make a result outdated.
        extent={"trials": CONFIG.trials, "cases": list(CASES)},
        code=lambda w: notebook_code(w.name),
    script:
        "../scripts/run_notebook.py"


use rule notebook as case_figure with:
    """Draw one case's figure, in a notebook."""
    input:
        notebook=lambda w: ancient(project_file(f"notebooks/{source_of(w.name)}.ipynb")),
        data=lambda w: data_of([CASE_OF_FIGURE[w.name].name]),
    output:
        figure=figure("{name}", caption="case"),
        notebook=executed("{name}"),
    wildcard_constraints:
        name="|".join(map(re.escape, CASE_OF_FIGURE)),
    params:
        parameters=lambda w: {
            "case": CASE_OF_FIGURE[w.name].name,
            "title": CASE_OF_FIGURE[w.name].title,
            "save": True,
        },
        extent={"trials": CONFIG.trials},
        code=lambda w: notebook_code(source_of(w.name)),


ruleorder: case_figure > notebook


use rule notebook as algorithms with:
    """Run the notebook that writes out the six algorithms."""
    input:
        notebook=ancient(project_file("notebooks/algorithms.ipynb")),
        data=[],
    output:
        notebook=executed("algorithms"),
    log:
        "logs/notebooks/algorithms.log",
    params:
        parameters={"seed": CONFIG.seed},
        extent={},
        code=notebook_code("algorithms"),


use rule notebook as table1 with:
    """Run the notebook that checks Table 1."""
    input:
        notebook=ancient(project_file("notebooks/table1.ipynb")),
        data=PAPER_DATA,
    output:
        all_methods=figure("all-methods"),
        notebook=executed("table1"),
    log:
        "logs/notebooks/table1.log",
    params:
        parameters={"cases": CONFIG.paper_cases, "save": True},
        extent={"trials": CONFIG.trials},
        code=notebook_code("table1"),


use rule notebook as preprint_error with:
    """Run the notebook that shows the preprint's error."""
    input:
        notebook=ancient(project_file("notebooks/preprint-error.ipynb")),
        data=PAPER_DATA + EVIDENCE,
    output:
        error_ratios=figure("error-ratios"),
        failure_rate=figure("failure-rate"),
        resampled=figure("resampled"),
        twenty_trials=figure("twenty-trials"),
        notebook=executed("preprint-error"),
    log:
        "logs/notebooks/preprint-error.log",
    params:
        parameters={"cases": CONFIG.paper_cases, "save": True},
        extent={"trials": CONFIG.trials},
        code=notebook_code("preprint-error"),
