if workflow.is_main_process:  # and not a cluster's node, which reads these rules again
    before_planning(workflow, logger, prepare)


rule tidy:
    """Set results aside and bring data back, as every run does, and compute nothing."""
    localrule: True


rule clean:
    """Delete every result of the workflow, those set aside too."""
    localrule: True
    script:
        "../scripts/clean.py"
