# Snakemake's own lock outlives a killed run. The Snakefile holds one that does not, so the
# command that started a run also finishes it.
nolock: true
rerun-incomplete: true
# Each file's stamp decides what is due, and reaches Snakemake as a newer input.
rerun-triggers: mtime
show-failed-logs: true
scheduler: greedy
