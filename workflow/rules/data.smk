# These rules make each case's system, trials and exact curves.


rule data:
    """Make each case's problem, trials and exact curves."""
    input:
        data_of(CASES),


rule problem:
    """Generate a case's system by its recipe, or read it from the user's files."""
    input:
        # The checksums decide, and not the dates. Snakemake would read braces as a wildcard.
        lambda w: ancient([file for file in CASES[w.case].files if "{" not in file]),
    output:
        "data/problems/{case}.npz",
    log:
        "logs/problem/{case}.log",
    # `resampled` has to start early, and Snakemake does not pass a priority on to a job's inputs.
    priority: 2
    resources:
        mem_mb=lambda w: memory_mb(CASES[w.case]),
        runtime=lambda w: minutes(CASES[w.case]),
    params:
        seed=CONFIG.seed,
        source=lambda w: CASES[w.case].source,
        checksums=lambda w: checksums_of(w.case),
        code=lambda w: code(
            "workflow/scripts/problem.py",
            unused="" if CASES[w.case].files else "kaczmarz_bounds.files",
        ),
    script:
        "../scripts/problem.py"


rule trials:
    """Run one part of a case's trials, for all six methods."""
    input:
        "data/problems/{case}.npz",
    output:
        expand("data/trials/{{case}}/{method}/part-{{part}}.parquet", method=METHODS),
    log:
        "logs/trials/{case}/{part}.log",
    threads: 2
    resources:
        mem_mb=lambda w: memory_mb(CASES[w.case]),
        runtime=lambda w: minutes(CASES[w.case], trials=CONFIG.trials_per_part),
    params:
        iterations=lambda w: CASES[w.case].iterations,
        every=lambda w: CASES[w.case].every,
        trials=lambda w: CONFIG.parts[w.part],
        code=code("workflow/scripts/trials.py"),
    script:
        "../scripts/trials.py"


rule expected:
    """Compute a case's exact curves, and compare them with the bounds."""
    input:
        "data/problems/{case}.npz",
    output:
        curves=expand("data/expected/{{case}}/{method}.parquet", method=METHODS),
        checks=expand("data/checks/{{case}}/{group}.json", group=METHOD_GROUPS),
    log:
        "logs/expected/{case}.log",
    resources:
        mem_mb=lambda w: memory_mb(CASES[w.case], exact=True),
        runtime=lambda w: minutes(CASES[w.case], curves=6),
    params:
        iterations=lambda w: CASES[w.case].iterations,
        every=lambda w: CASES[w.case].every,
        groups=METHOD_GROUPS,
        code=code("workflow/scripts/expected.py"),
    script:
        "../scripts/expected.py"
