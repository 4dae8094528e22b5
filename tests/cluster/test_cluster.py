"""The service on a real cluster of network namespaces, and the files in cluster/.

TREENGELING_FAULT_RUNS sets the runs with faults, and TREENGELING_SMALL_JOBS the jobs of four further clients.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.cluster.machines import ISOLATED
from tests.support import PROJECT

RUNS = os.environ.get("TREENGELING_FAULT_RUNS", "5")
JOBS = os.environ.get("TREENGELING_SMALL_JOBS", "0")


def can_isolate():
    probe = [*ISOLATED, *["ip", "link", "add", "hub", "type", "bridge"]]
    return shutil.which("unshare") and subprocess.run(probe, capture_output=True).returncode == 0


@pytest.mark.skipif(not can_isolate(), reason="namespaces need root, util-linux and iproute2")
def test_the_service_on_a_head_and_worker_nodes_loses_nothing_to_faults():
    with tempfile.TemporaryDirectory(prefix="tg", dir="/tmp") as folder:  # Ray's sockets need short paths
        command = [*ISOLATED, sys.executable, "-m", "tests.cluster.scenarios", folder, RUNS, JOBS]
        run = subprocess.run(
            command, cwd=PROJECT, stdout=subprocess.PIPE, text=True, timeout=300 + 60 * int(RUNS) + int(JOBS)
        )
    print(run.stdout)
    assert run.stdout.endswith("all scenarios passed\n")
    records = [json.loads(line) for line in run.stdout.splitlines() if line.startswith('{"seed"')]
    assert int(RUNS) < 2 or any(record["resumed"] for record in records)
    assert int(RUNS) < 1 or any(record["rebuilt"] for record in records)


@pytest.mark.parametrize("name", ["hosts.sh", "slurm.sbatch"])
def test_the_scripts_parse(name):
    assert subprocess.run(["bash", "-n", PROJECT / "cluster" / name]).returncode == 0


def test_the_autoscaler_config_fits_ray_s_schema():
    import jsonschema
    import ray
    import yaml

    schema = json.loads((Path(ray.__file__).parent / "autoscaler/ray-schema.json").read_text())
    config = yaml.safe_load((PROJECT / "cluster/autoscaler.yaml").read_text())
    assert list(jsonschema.Draft7Validator(schema).iter_errors(config)) == []


def test_the_manifest_keeps_the_token_on_and_mounts_its_claim():
    import yaml

    claim, cluster = yaml.safe_load_all((PROJECT / "cluster/kuberay.yaml").read_text())
    (volume,) = cluster["spec"]["headGroupSpec"]["template"]["spec"]["volumes"]
    assert volume["persistentVolumeClaim"]["claimName"] == claim["metadata"]["name"]
    assert cluster["spec"]["authOptions"] == {"mode": "token"}
