FIGURE1 = figure1_case(CONFIG)
RECIPE = {
    "seed": CONFIG.seed,
    "source": FIGURE1.source,
    "iterations": FIGURE1.iterations,
}
EVIDENCE = expand(layout.EVIDENCE, name=["survey", "draws", "repeats"])


rule survey:
    output:
        layout.EVIDENCE.format(name="survey"),
    log:
        "logs/evidence/survey.log",
    resources:
        mem_mb=memory_mb(FIGURE1, exact=True),
        runtime=minutes(FIGURE1, curves=1),
    params:
        arguments=lambda w: arguments(**RECIPE),
        stage=stage_module("survey"),
        code=code_digest("survey"),
    shell:
        "{PYTHON:q} -m {JOB} {params.stage} {params.arguments:q} 2> {log:q}"


rule draws:
    output:
        layout.EVIDENCE.format(name="draws"),
    log:
        "logs/evidence/draws.log",
    priority: 1
    threads: 2
    resources:
        mem_mb=memory_mb(FIGURE1, exact=True),
        runtime=minutes(FIGURE1, curves=CONFIG.draws),
    params:
        arguments=lambda w: arguments(**RECIPE, draws=CONFIG.draws),
        stage=stage_module("draws"),
        code=code_digest("draws"),
    shell:
        "{PYTHON:q} -m {JOB} {params.stage} {params.arguments:q} {threads} 2> {log:q}"


rule repeats:
    output:
        layout.EVIDENCE.format(name="repeats"),
    log:
        "logs/evidence/repeats.log",
    resources:
        mem_mb=memory_mb(FIGURE1, exact=True),
        runtime=minutes(FIGURE1, trials=20 * CONFIG.batches, curves=1),
    params:
        arguments=lambda w: arguments(**RECIPE, batches=CONFIG.batches),
        stage=stage_module("repeats"),
        code=code_digest("repeats"),
    shell:
        "{PYTHON:q} -m {JOB} {params.stage} {params.arguments:q} {threads} 2> {log:q}"
