# A cluster's node reads these rules again, and must not prepare the folder a second time.
if workflow.is_main_process:
    before_planning(workflow, logger, prepare)


rule tidy:
    """Set results aside and bring data back, as every run does, and compute nothing."""
    localrule: True


rule clean:
    """Delete every result of the workflow, those set aside too."""
    localrule: True
    script:
        "../scripts/clean.py"
