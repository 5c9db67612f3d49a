rule tidy:
    """Set aside what this configuration does not make, and compute nothing."""
    input:
        SCHEDULE.news,
    output:
        touch(".snakemake/tidied"),
    localrule: True


rule clean:
    """Delete every result of the workflow, those set aside too."""
    localrule: True
    params:
        stage=stage_module("clean"),
    shell:
        "{PYTHON:q} -m {params.stage}"
