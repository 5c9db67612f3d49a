"""The longest job has one thread, so it must not wait until the others are done."""

import re

import pytest

from running import snakemake


@pytest.mark.slow
def test_resampling_and_its_inputs_outrank_every_other_job(tmp_path):
    priorities = {}
    for job in re.split(r"^(?:local)?rule ", snakemake(tmp_path, "--dry-run"), flags=re.M)[1:]:
        stated = re.search(r"priority: (\d+)", job)
        priorities[job.partition(":")[0]] = int(stated[1]) if stated else 0
    first = min(priorities.pop(rule) for rule in ("problem", "resampled"))
    assert first > max(priorities.values())
