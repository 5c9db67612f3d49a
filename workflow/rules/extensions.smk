for extension in ["envelope", "acceleration"]:

    rule:
        name:
            extension
        input:
            SCHEDULE.inputs(extension),
        output:
            layout.EVIDENCE.format(name=extension),
            figure(extension),
        log:
            f"logs/evidence/{extension}.log",
        resources:
            mem_mb=LARGEST_MB,
            runtime=READING_MINUTES,
        shell:
            RUN_JOB
