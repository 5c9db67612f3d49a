CASE_OF_FIGURE = {layout.figure_name(case): case for case in CASES}
LARGEST_MB = max(memory_mb(case) for case in CASES.values())
READING_MINUTES = 15 + len(CASES) * CONFIG.trials // 10_000


rule case_figure:
    input:
        SCHEDULE.inputs("case_figure"),
    output:
        figure("{name}", caption="case"),
        notebook("{name}"),
    log:
        "logs/notebooks/{name}.log",
    wildcard_constraints:
        name=r"figure\d|case-[^/]+",
    resources:
        mem_mb=lambda w: memory_mb(CASES[CASE_OF_FIGURE[w.name]]),
        runtime=READING_MINUTES,
    shell:
        RUN_JOB


for notebook_name, figure_names in layout.NOTEBOOK_FIGURES.items():

    rule:
        name:
            notebook_name.replace("-", "_")
        input:
            SCHEDULE.inputs(notebook_name.replace("-", "_")),
        output:
            [figure(name) for name in figure_names],
            notebook(notebook_name),
        log:
            f"logs/notebooks/{notebook_name}.log",
        resources:
            mem_mb=LARGEST_MB,
            runtime=READING_MINUTES,
        shell:
            RUN_JOB


rule figures:
    input:
        SCHEDULE.plan.outputs("case_figure"),
        TIDY,
