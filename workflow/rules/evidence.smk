FIGURE1 = figure1_case(CONFIG)


rule survey:
    input:
        SCHEDULE.inputs("survey"),
    output:
        layout.EVIDENCE.format(name="survey"),
    log:
        "logs/evidence/survey.log",
    resources:
        mem_mb=memory_mb(FIGURE1, exact=True),
        runtime=minutes(FIGURE1, curves=1),
    shell:
        RUN_JOB


rule draws:
    input:
        SCHEDULE.inputs("draws"),
    output:
        layout.EVIDENCE.format(name="draws"),
    log:
        "logs/evidence/draws.log",
    priority: 1
    threads: 2
    resources:
        mem_mb=memory_mb(FIGURE1, exact=True),
        runtime=minutes(FIGURE1, curves=CONFIG.draws),
    shell:
        RUN_JOB


rule repeats:
    input:
        SCHEDULE.inputs("repeats"),
    output:
        layout.EVIDENCE.format(name="repeats"),
    log:
        "logs/evidence/repeats.log",
    resources:
        mem_mb=memory_mb(FIGURE1, exact=True),
        runtime=minutes(FIGURE1, trials=20 * CONFIG.batches, curves=1),
    shell:
        RUN_JOB


rule search:
    input:
        SCHEDULE.inputs("search"),
    output:
        layout.EVIDENCE.format(name="search"),
    log:
        "logs/evidence/search.log",
    resources:
        mem_mb=memory_mb(FIGURE1),
        runtime=minutes(FIGURE1),
    shell:
        RUN_JOB
