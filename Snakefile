# problems → trials and expectations → figures → claims → report
#
# The rules say what is written, and with which resources. What each job reads and is given is in
# src/kaczmarz_bounds/pipeline/planning.py, and its code in pipeline/stages/, under the rule's name.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/evidence.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/extensions.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/housekeeping.smk"


report: "workflow/captions/workflow.rst"


onstart:
    SCHEDULE.start()


onsuccess:
    SCHEDULE.finish()


rule all:
    default_target: True
    input:
        rules.data.input,
        rules.figures.input,
        rules.report.output,
