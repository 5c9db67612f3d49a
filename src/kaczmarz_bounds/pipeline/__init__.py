"""This package adds what the workflow needs and Snakemake lacks.

When the rules are read, `project` finds the workflow's files and `config` checks the settings.
`code` and `resources` then supply each rule's params and its estimates for a scheduler.

Before a run is planned, `startup` prepares its folder: `ownership` tells the workflow's files from
the user's, `origins` gives the jobs behind each, and `retention` sets the outdated ones aside.

Each script then runs inside `job`, which stamps its outputs. `notebooks` executes a notebook.
"""
