# These rules decide the claims and write the report.


rule claims:
    """Decide every claim."""
    input:
        data_of(CONFIG.paper_cases),
        EVIDENCE,
        rules.search.output,
        rules.prediction.output,
        rules.envelope.output,
    output:
        shown("report/claims.json", "Report", "claims"),
    log:
        "logs/claims.log",
    resources:
        mem_mb=READING_MB,
        # A rejected curve of resampled trials is simulated again, in five times as many batches.
        runtime=READING_MINUTES + minutes(FIGURE1, trials=250 * CONFIG.batches),
    params:
        seed=CONFIG.seed,
        cases=CONFIG.paper_cases,
        trials=CONFIG.trials,
        code=code("workflow/scripts/claims.py"),
    script:
        "../scripts/claims.py"


ALL_DATA = [
    *rules.data.input,
    *EVIDENCE,
    *rules.search.output,
    *rules.prediction.output,
    *rules.envelope.output,
    *rules.acceleration.output,
]
# No run overwrites a file at one of these paths unless it has the workflow's stamp.
PROJECTS_OWN = [
    *ALL_DATA,
    *rules.figures.input,
    *rules.algorithms.output,
    *rules.table1.output,
    *rules.preprint_error.output,
    *rules.extension_figures.output,
    *rules.own_theorem.output,
    *rules.beating_rho.output,
    *rules.momentum.output,
    *rules.claims.output,
]
# List the outputs of your own rules here, to have every full run make them.
RESULTS = [
    *PROJECTS_OWN,
]


rule report:
    """Write the article, the supplement, and an HTML copy of each notebook."""
    input:
        results=RESULTS,
        templates=[
            project_file(path.relative_to(PROJECT))
            for pattern in (
                "workflow/report/**/[a-z]*.*",
                "docs/reference-run/numbers.json",
            )
            for path in PROJECT.glob(pattern)
        ],
    output:
        shown("report/index.html", "Report", "report"),
        shown("report/report.pdf", "Report", "report"),
        shown("report/supplement.html", "Report", "supplement"),
        shown("report/supplement.pdf", "Report", "supplement"),
        "report/numbers.json",
        multiext("figures/workflow", ".png", ".pdf"),
        [str(Path(p).with_suffix(".html")) for p in RESULTS if p.endswith(".ipynb")],
    log:
        "logs/report.log",
    threads: 2
    resources:
        mem_mb=READING_MB,
        runtime=READING_MINUTES,
    params:
        settings=CONFIG.settings,
        code=code("workflow/scripts/report.py"),
    script:
        "../scripts/report.py"
