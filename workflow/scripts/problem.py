"""Generate one case's random system, or read it from the user's files."""

import sys
import warnings

from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.replication.problems import make_system
from kaczmarz_bounds.storage.stamps import checksum
from kaczmarz_bounds.storage.versioned import write_problem

case, params = snakemake.wildcards.case, snakemake.params

with job(snakemake):
    try:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            A, b, rhs_drawn = make_system(case, params.seed, params.source)
    except ValueError as error:
        sys.exit(f"Error: {error}")
    for file, expected in params.checksums.items():
        if checksum(file) != expected:
            sys.exit(f"Error: {file} changed after this run began. Repeat the command.")

    metadata = {"case": case, "seed": params.seed, "source": params.source, "rhs_drawn": rhs_drawn}
    # Nobody reads the log of a job that succeeds, so the report and the run's end repeat these.
    metadata["warnings"] = [str(warning.message) for warning in caught]
    write_problem(snakemake.output[0], A, b, metadata)
