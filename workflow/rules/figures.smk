CASE_OF_FIGURE = {layout.figure_name(case): case for case in CASES}
NOTEBOOKS = [*CASE_OF_FIGURE, "table1", "preprint-error"]
FIGURES = [*CASE_OF_FIGURE, "all-methods", "error-ratios", "twenty-trials"]
LARGEST_MB = max(memory_mb(case) for case in CASES.values())
READING_MINUTES = 15 + len(CASES) * CONFIG.trials // 10_000


rule case_figure:
    input:
        PROJECT / "notebooks/figure.ipynb",
        lambda w: case_data([CASE_OF_FIGURE[w.name]], ["figure"]),
    output:
        "figures/{name}.png",
        "figures/{name}.pdf",
        "report/notebooks/{name}.ipynb",
    log:
        "logs/notebooks/{name}.log",
    wildcard_constraints:
        name=r"figure\d|case-[^/]+",
    resources:
        mem_mb=lambda w: memory_mb(CASES[CASE_OF_FIGURE[w.name]]),
        runtime=READING_MINUTES,
    params:
        arguments=lambda w: arguments(
            case=CASE_OF_FIGURE[w.name], title=CASES[CASE_OF_FIGURE[w.name]].title
        ),
        stage=stage_module("case_figure"),
        code=code_digest("case_figure"),
    shell:
        "{PYTHON:q} -m {JOB} {params.stage} {params.arguments:q} 2> {log:q}"


for notebook, names, evidence in [
    ("table1", ["all-methods"], []),
    ("preprint-error", ["error-ratios", "twenty-trials"], EVIDENCE),
]:

    rule:
        name:
            notebook.replace("-", "_")
        input:
            PROJECT / f"notebooks/{notebook}.ipynb",
            # A notebook finds the run by its problems, so there has to be one.
            case_data(CONFIG.paper_cases) or expand(layout.PROBLEM, case=CASES),
            evidence,
        output:
            figure_files(*names),
            notebook_files(notebook),
        log:
            f"logs/notebooks/{notebook}.log",
        resources:
            mem_mb=LARGEST_MB,
            runtime=READING_MINUTES,
        params:
            arguments=lambda w: arguments(cases=CONFIG.paper_cases),
            stage=stage_module(notebook.replace("-", "_")),
            code=code_digest(notebook.replace("-", "_")),
        shell:
            "{PYTHON:q} -m {JOB} {params.stage} {params.arguments:q} 2> {log:q}"


rule figures:
    input:
        figure_files(*CASE_OF_FIGURE),
        TIDY,
