"""The service on a real cluster of network namespaces.

TREENGELING_FAULT_RUNS sets the runs with faults, and TREENGELING_SMALL_JOBS the jobs of four further clients.
TREENGELING_DEATHS sets how many actors are killed under one job.
"""

import json
import os

import pytest

from tests.cluster.machines import can_isolate, run_isolated

RUNS = os.environ.get("TREENGELING_FAULT_RUNS", "5")
JOBS = os.environ.get("TREENGELING_SMALL_JOBS", "0")
DEATHS = int(os.environ.get("TREENGELING_DEATHS", "0"))

pytestmark = pytest.mark.skipif(not can_isolate(), reason="namespaces need root, util-linux and iproute2")


def test_the_service_on_a_head_and_worker_nodes_loses_nothing_to_faults():
    output = run_isolated("tests.cluster.scenarios", RUNS, JOBS, timeout=300 + 60 * int(RUNS) + int(JOBS))
    assert output.endswith("all scenarios passed\n")
    records = [json.loads(line) for line in output.splitlines() if line.startswith('{"seed"')]
    assert int(RUNS) < 2 or any(record["resumed"] for record in records)
    assert int(RUNS) < 1 or any(record["rebuilt"] for record in records)


@pytest.mark.skipif(not DEATHS, reason="TREENGELING_DEATHS=200 asks for it, as it takes minutes")
def test_a_job_survives_the_deaths_of_real_actors_and_a_drained_node():
    record = json.loads(run_isolated("tests.cluster.spot", DEATHS, timeout=1200 + 10 * DEATHS))
    assert record["status"] == "UNSAT"
    assert record["lost_workers"] >= DEATHS
