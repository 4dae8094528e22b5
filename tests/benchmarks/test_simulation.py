from dataclasses import replace

import pytest

from benchmarks import families
from benchmarks.recording import Latencies, Recorder
from benchmarks.replay import Replay
from benchmarks.scale import run_on
from benchmarks.simulation import Simulation
from tests.unreliable import Unreliable
from treengeling.common.settings import Settings

FORMULA = families.van_der_waerden(77, (3, 9))


@pytest.mark.parametrize("mode", ["tree", "lookahead"])
def test_a_large_tree_keeps_many_workers_busy_unless_calls_are_dear(mode):
    recording, settings = (
        Recorder(Unreliable(0)),
        Settings(mode=mode, certify=True, options={"lex_length": 0}),
    )
    run_on(recording, FORMULA, settings)
    for slices in recording.slices.values():  # so that this machine's speed plays no part
        slices[:] = [replace(one, seconds=one.steps / 3e7) for one in slices]
    utilizations = []
    for call_cpu in 0.0005, 0.2:
        latencies = Latencies(call_cpu, 0.002, 0.005)
        cluster = Simulation(Replay(recording, 24 * 36), latencies, 6, 4, cpu_clock=lambda: 0)
        stats = run_on(cluster, FORMULA, settings).stats
        assert stats.certified and stats.moved_nodes >= 5
        utilizations.append(cluster.busy_seconds / 24 / cluster.now)
    assert utilizations[0] > 0.85 > 0.4 > utilizations[1]
