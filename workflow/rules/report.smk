rule claims:
    input:
        SCHEDULE.inputs("claims"),
    output:
        shown(layout.CLAIMS, "Report", "claims"),
    log:
        "logs/claims.log",
    resources:
        mem_mb=LARGEST_MB,
        runtime=READING_MINUTES,
    shell:
        RUN_JOB


rule report:
    input:
        SCHEDULE.inputs("report"),
    output:
        [shown(path, "Report", "report") for path in layout.REPORTS],
        layout.NUMBERS,
        layout.figure_files("workflow"),
        expand(
            layout.NOTEBOOK,
            name=[*CASE_OF_FIGURE, *layout.NOTEBOOK_FIGURES],
            suffix="html",
        ),
    log:
        "logs/report.log",
    threads: 2
    resources:
        mem_mb=LARGEST_MB,
        runtime=READING_MINUTES,
    shell:
        RUN_JOB
