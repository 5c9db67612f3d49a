rule claims:
    input:
        case_data(CONFIG.paper_cases),
        EVIDENCE,
    output:
        layout.CLAIMS,
    log:
        "logs/claims.log",
    resources:
        mem_mb=LARGEST_MB,
        runtime=READING_MINUTES,
    params:
        arguments=lambda w: arguments(seed=CONFIG.seed, cases=CONFIG.paper_cases),
        stage=stage_module("claims"),
        code=code_digest("claims"),
    shell:
        "{PYTHON:q} -m {JOB} {params.stage} {params.arguments:q} 2> {log:q}"


rule report:
    input:
        layout.CLAIMS,
        case_data(CASES, ["figure"]),
        EVIDENCE,
        figure_files(*FIGURES),
        notebook_files(*NOTEBOOKS),
        sorted(PROJECT.glob("workflow/report/*")),
        sorted(PROJECT.glob("docs/reference-run/numbers.json")),
    output:
        "report/index.html",
        "report/report.pdf",
        layout.NUMBERS,
        notebook_files(*NOTEBOOKS, suffix="html"),
    log:
        "logs/report.log",
    threads: 2
    resources:
        mem_mb=LARGEST_MB,
        runtime=READING_MINUTES,
    params:
        arguments=lambda w: arguments(
            settings=CONFIG.settings, notebooks=NOTEBOOKS, checkout=checkout_state()
        ),
        stage=stage_module("report"),
        code=code_digest("report"),
    shell:
        "{PYTHON:q} -m {JOB} {params.stage} {params.arguments:q} {threads} 2> {log:q}"
