# problems → trials and expectations → figures → claims → report

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/evidence.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


onstart:
    lock_folder()
    remove_leftovers(CONFIG)


rule all:
    default_target: True
    input:
        rules.data.input,
        rules.figures.input,
        rules.report.output,
