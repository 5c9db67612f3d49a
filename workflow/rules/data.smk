rule problem:
    output:
        layout.PROBLEM,
    log:
        "logs/problem/{case}.log",
    resources:
        mem_mb=lambda w: memory_mb(CASES[w.case]),
        runtime=lambda w: minutes(CASES[w.case]),
    params:
        arguments=lambda w: arguments(
            case=w.case, seed=CONFIG.seed, source=CASES[w.case].source
        ),
        # Not inputs, since Snakemake would take braces in a file's name for wildcards.
        files=lambda w: CASES[w.case].file_digests(),
        stage=stage_module("problem"),
        code=code_digest("problem"),
    shell:
        "{PYTHON:q} -m {JOB} {params.stage} {params.arguments:q} 2> {log:q}"


rule trials:
    input:
        layout.PROBLEM,
    output:
        expand(layout.TRIALS, method=METHODS, allow_missing=True),
    log:
        "logs/trials/{case}/{part}.log",
    threads: 2
    resources:
        mem_mb=lambda w: memory_mb(CASES[w.case]),
        runtime=lambda w: minutes(CASES[w.case], trials=CONFIG.trials_per_part),
    params:
        arguments=lambda w: arguments(
            case=w.case,
            trials=CONFIG.trials,
            per_part=CONFIG.trials_per_part,
            part=int(w.part),
            **steps(w.case),
        ),
        stage=stage_module("trials"),
        code=code_digest("trials"),
    shell:
        "{PYTHON:q} -m {JOB} {params.stage} {params.arguments:q} {threads} 2> {log:q}"


for method_group, group_methods in layout.METHOD_GROUPS.items():

    rule:
        name:
            f"expected_{method_group}"
        input:
            layout.PROBLEM,
        output:
            expand(layout.EXPECTED, method=group_methods, allow_missing=True),
            expand(layout.CHECKS, group=method_group, allow_missing=True),
        log:
            "logs/expected/{case}/" + method_group + ".log",
        resources:
            mem_mb=lambda w: memory_mb(CASES[w.case], exact=True),
            runtime=lambda w: minutes(CASES[w.case], curves=5),
        params:
            arguments=lambda w: arguments(case=w.case, **steps(w.case)),
            stage=stage_module(f"expected_{method_group}"),
            code=code_digest(f"expected_{method_group}"),
        shell:
            "{PYTHON:q} -m {JOB} {params.stage} {params.arguments:q} 2> {log:q}"


rule data:
    input:
        case_data(CASES),
        TIDY,
