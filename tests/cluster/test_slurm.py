"""cluster/slurm.sbatch under a real Slurm. TREENGELING_SLURM=1 asks for it, as it takes minutes."""

import json
import os
import re
import shutil

import pytest

from tests.cluster.machines import can_isolate, run_isolated

pytestmark = [
    pytest.mark.skipif(not os.environ.get("TREENGELING_SLURM"), reason="TREENGELING_SLURM=1 asks for Slurm"),
    pytest.mark.skipif(
        not all(map(shutil.which, ("slurmctld", "slurmd", "sbatch", "munged"))) or not can_isolate(),
        reason="this needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2",
    ),
]


@pytest.mark.parametrize("grace", [0, 60], ids=["at once", "with a grace time"])
def test_a_pre_empted_job_is_requeued_resumes_and_completes(grace):
    job = json.loads(run_isolated("tests.cluster.slurm", grace, timeout=1500))
    stopped = re.findall(r"^c ([\d.]+)% of the search space closed$", job["output"], re.MULTILINE)
    resumed = re.findall(r"^c resuming after \d+ s, with ([\d.]+)% closed$", job["output"], re.MULTILINE)
    assert stopped == resumed and float(resumed[0]) > 0
    assert re.findall(r"^s (\w+)$", job["output"], re.MULTILINE) == ["UNKNOWN", "UNSATISFIABLE"]
    assert (job["JobState"], job["ExitCode"], job["Restarts"], job["left"]) == ("COMPLETED", "0:0", "1", [])
    assert (job["certified"], job["workers"]) == (True, 3)
