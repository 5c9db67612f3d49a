rule problem:
    input:
        SCHEDULE.inputs("problem"),
    output:
        layout.PROBLEM,
    log:
        "logs/problem/{case}.log",
    resources:
        mem_mb=lambda w: memory_mb(CASES[w.case]),
        runtime=lambda w: minutes(CASES[w.case]),
    shell:
        RUN_JOB


rule trials:
    input:
        SCHEDULE.inputs("trials"),
    output:
        expand(layout.TRIALS, method=METHODS, allow_missing=True),
    log:
        "logs/trials/{case}/{part}.log",
    threads: 2
    resources:
        mem_mb=lambda w: memory_mb(CASES[w.case]),
        runtime=lambda w: minutes(CASES[w.case], trials=CONFIG.trials_per_part),
    shell:
        RUN_JOB


for method_group, group_methods in layout.METHOD_GROUPS.items():

    rule:
        name:
            f"expected_{method_group}"
        input:
            SCHEDULE.inputs(f"expected_{method_group}"),
        output:
            expand(layout.EXPECTED, method=group_methods, allow_missing=True),
            expand(layout.CHECKS, group=method_group, allow_missing=True),
        log:
            "logs/expected/{case}/" + method_group + ".log",
        resources:
            mem_mb=lambda w: memory_mb(CASES[w.case], exact=True),
            runtime=lambda w: minutes(CASES[w.case], curves=5),
        shell:
            RUN_JOB


rule data:
    input:
        SCHEDULE.plan.outputs("problem", "trials", "expected_figure", "expected_other"),
        TIDY,
