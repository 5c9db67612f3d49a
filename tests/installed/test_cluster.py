"""The Slurm profile gives the data of a local run, on a real Slurm with one node.

The test needs root on Debian. It installs Slurm, and starts it in a loopback-only network
namespace, with which the daemons and their configuration end. It refuses a machine that already
has a Slurm configuration.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from running import ROOT, SMALL, configure, invocation, snakemake, table

pytestmark = pytest.mark.cluster

CONFIGURATIONS = [Path(f"{folder}/slurm.conf") for folder in ("/etc/slurm", "/run/slurm/conf")]
SUBMITTED = "has been submitted with SLURM jobid"
WITHOUT_ACCOUNTING = (
    "--slurm-status-command squeue --slurm-no-account "
    "--slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2"
)


def test_slurm_gives_the_data_of_a_local_run(tmp_path):
    if any(map(Path.exists, CONFIGURATIONS)) or "SLURM_CONF" in os.environ:
        pytest.fail("This machine has a Slurm configuration, which this test will not touch.")
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        pytest.fail("This test installs Slurm, so it needs root on Debian.")
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    configure(local, cases=SMALL["cases"][3:])
    configure(cluster, cases=SMALL["cases"][3:], trials_per_part=6)
    profile = ["--profile", str(ROOT / "workflow/profiles/slurm"), *WITHOUT_ACCOUNTING.split()]
    call = invocation(tmp_path, "figures", "--directory", "cluster", *profile)
    call["args"] = ["bash", str(Path(__file__).with_name("with-slurm.sh")), *call["args"]]
    call["env"]["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin"
    done = subprocess.run(**call, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout
    assert done.stdout.count(SUBMITTED) == 5
    assert (cluster / "figures/figure4.png").exists()
    assert not any(map(Path.exists, CONFIGURATIONS))
    snakemake(local, "data")
    for name in ("trials", "expected"):
        assert_frame_equal(table(cluster, name), table(local, name), check_exact=True)
