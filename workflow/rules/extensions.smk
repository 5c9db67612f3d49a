# These rules make the results that go beyond the paper.


rule prediction:
    """Compare the error predicted from the singular values with exact curves."""
    input:
        expand("data/problems/{case}.npz", case=CONFIG.paper_cases),
        expand(
            "data/expected/{case}/{method}.parquet",
            case=CONFIG.paper_cases,
            method=METHODS,
        ),
    output:
        "data/evidence/prediction.json",
    log:
        "logs/evidence/prediction.log",
    resources:
        mem_mb=READING_MB,
        runtime=READING_MINUTES,
    params:
        seed=CONFIG.seed,
        cases=CONFIG.paper_cases,
        code=code("workflow/scripts/prediction.py"),
    script:
        "../scripts/prediction.py"


rule envelope:
    """Compare the two-sided bound with exact curves."""
    input:
        expand("data/problems/{case}.npz", case=CONFIG.paper_cases),
        expand("data/expected/{case}/rek-s.parquet", case=CONFIG.paper_cases),
    output:
        "data/evidence/envelope.json",
    log:
        "logs/evidence/envelope.log",
    resources:
        mem_mb=READING_MB,
        runtime=READING_MINUTES,
    params:
        seed=CONFIG.seed,
        cases=CONFIG.paper_cases,
        code=code("workflow/scripts/envelope.py"),
    script:
        "../scripts/envelope.py"


rule acceleration:
    """Solve systems of growing condition number, with and without momentum."""
    output:
        "data/evidence/acceleration.json",
    log:
        "logs/evidence/acceleration.log",
    resources:
        mem_mb=READING_MB,
        runtime=READING_MINUTES,
    params:
        seed=CONFIG.seed,
        code=code("workflow/scripts/acceleration.py"),
    script:
        "../scripts/acceleration.py"


rule extension_figures:
    """Draw the figures on the prediction, the two-sided bound and momentum."""
    input:
        prediction="data/evidence/prediction.json",
        envelope="data/evidence/envelope.json",
        acceleration="data/evidence/acceleration.json",
    output:
        figure("prediction"),
        figure("envelope"),
        figure("acceleration"),
    log:
        "logs/extension-figures.log",
    resources:
        mem_mb=READING_MB,
        runtime=READING_MINUTES,
    params:
        code=code("workflow/scripts/extension_figures.py"),
    script:
        "../scripts/extension_figures.py"


use rule notebook as own_theorem with:
    """Run the notebook on testing a theorem of your own."""
    input:
        notebook=ancient(project_file("notebooks/own-theorem.ipynb")),
        data=expand(rules.problem.output, case=list(CASES)[:1]),
    output:
        reabk=figure("reabk"),
        notebook=executed("own-theorem"),
    log:
        "logs/notebooks/own-theorem.log",
    params:
        parameters={"save": True},
        extent={},
        code=notebook_code("own-theorem"),


use rule notebook as beating_rho with:
    """Run the notebook on why the error falls faster than the bound."""
    input:
        notebook=ancient(project_file("notebooks/beating-rho.ipynb")),
        data=[],
    output:
        notebook=executed("beating-rho"),
    log:
        "logs/notebooks/beating-rho.log",
    params:
        parameters={},
        extent={},
        code=notebook_code("beating-rho"),


use rule notebook as momentum with:
    """Run the notebook on momentum."""
    input:
        notebook=ancient(project_file("notebooks/momentum.ipynb")),
        data=[],
    output:
        notebook=executed("momentum"),
    log:
        "logs/notebooks/momentum.log",
    params:
        parameters={},
        extent={},
        code=notebook_code("momentum"),
