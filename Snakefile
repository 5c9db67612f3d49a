# problems → trials and expectations → notebooks and figures → claims → report
#
# docs/results.md says what reruns and what is kept, and docs/development.md how to add a rule.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/package.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/evidence.smk"
include: "workflow/rules/notebooks.smk"
include: "workflow/rules/extensions.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/housekeeping.smk"


report: "workflow/captions/workflow.rst"


rule all:
    """Make the data, the figures, the notebooks and the report."""
    default_target: True
    input:
        RESULTS,
        rules.report.output,


onsuccess:
    print("", *closing_lines(CONFIG), sep="\n")
