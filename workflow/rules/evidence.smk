# These rules gather evidence beyond the four cases' own trials and curves.


rule survey:
    """Try every bound on small systems, and on Figure 1's recipe with equal singular values."""
    output:
        "data/evidence/survey.json",
    log:
        "logs/evidence/survey.log",
    resources:
        mem_mb=memory_mb(FIGURE1, exact=True),
        runtime=minutes(FIGURE1, curves=1),
    params:
        seed=CONFIG.seed,
        recipe=FIGURE1.source,
        iterations=FIGURE1.iterations,
        code=code("workflow/scripts/survey.py"),
    script:
        "../scripts/survey.py"


rule draws:
    """Count the printed bound's failures on random systems from Figure 1's recipe."""
    output:
        "data/evidence/draws.json",
    log:
        "logs/evidence/draws.log",
    priority: 1
    threads: 2
    resources:
        mem_mb=memory_mb(FIGURE1, exact=True),
        runtime=minutes(FIGURE1, curves=CONFIG.draws),
    params:
        seed=CONFIG.seed,
        recipe=FIGURE1.source,
        iterations=FIGURE1.iterations,
        draws=CONFIG.draws,
        code=code("workflow/scripts/draws.py"),
    script:
        "../scripts/draws.py"


rule sweep:
    """Count the printed bound's failures on Figure 1's recipe with other condition numbers."""
    output:
        "data/evidence/sweep.json",
    log:
        "logs/evidence/sweep.log",
    priority: 1
    threads: 2
    resources:
        mem_mb=memory_mb(FIGURE1, exact=True),
        runtime=minutes(FIGURE1, curves=CONFIG.draws),
    params:
        seed=CONFIG.seed,
        recipe=FIGURE1.source,
        iterations=FIGURE1.iterations,
        # The seven condition numbers together take about as many systems as the rule `draws`.
        draws=-(-CONFIG.draws // 8),
        code=code("workflow/scripts/sweep.py"),
    script:
        "../scripts/sweep.py"


# This is the longest job, and has one thread. It starts first, so that the other jobs fill the
# remaining cores meanwhile.
rule resampled:
    """Estimate the expected error of each of the paper's cases from resampled and plain trials."""
    input:
        expand("data/problems/{case}.npz", case=CONFIG.paper_cases),
    output:
        "data/evidence/resampled.json",
    log:
        "logs/evidence/resampled.log",
    priority: 2
    resources:
        mem_mb=READING_MB,
        runtime=minutes(FIGURE1, trials=100 * CONFIG.batches, curves=6),
    params:
        iterations={case: CASES[case].iterations for case in CONFIG.paper_cases},
        batches=CONFIG.batches,
        code=code("workflow/scripts/resampled.py"),
    script:
        "../scripts/resampled.py"


rule repeats:
    """Repeat the paper's 20-trial experiment on Figure 1's system, to see how its mean varies."""
    output:
        "data/evidence/repeats.json",
    log:
        "logs/evidence/repeats.log",
    resources:
        mem_mb=memory_mb(FIGURE1, exact=True),
        runtime=minutes(FIGURE1, trials=20 * CONFIG.batches, curves=1),
    params:
        seed=CONFIG.seed,
        case=FIGURE1.name,
        recipe=FIGURE1.source,
        iterations=FIGURE1.iterations,
        batches=CONFIG.batches,
        code=code("workflow/scripts/repeats.py", unused="kaczmarz_bounds.files"),
    script:
        "../scripts/repeats.py"


rule search:
    """Search small systems for a counterexample to each bound."""
    output:
        "data/evidence/search.json",
    log:
        "logs/evidence/search.log",
    resources:
        mem_mb=memory_mb(FIGURE1),
        runtime=minutes(FIGURE1),
    params:
        seed=CONFIG.seed,
        code=code("workflow/scripts/search.py"),
    script:
        "../scripts/search.py"
