rule envelope:
    input:
        SCHEDULE.inputs("envelope"),
    output:
        layout.EVIDENCE.format(name="envelope"),
        figure("envelope"),
    log:
        "logs/evidence/envelope.log",
    resources:
        mem_mb=LARGEST_MB,
        runtime=READING_MINUTES,
    shell:
        RUN_JOB
