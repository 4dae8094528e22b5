"""Real actors that raise, crash, are pre-empted or are of another build, on one private instance."""

import logging
import os
import signal

import pytest

import treengeling as tg
from benchmarks import families
from tests.executors.test_ray import APART, reply_to, started_executor
from tests.support import EAGER, is_verified
from treengeling.common.messages import HostLost, RunSlice
from treengeling.executors.ray_connection import ray_connection
from treengeling.service.records import Limits

WAERDEN = families.van_der_waerden(58, (3, 8))


@pytest.fixture(scope="module", autouse=True)
def instance():
    with ray_connection("local", 2):
        yield


@pytest.fixture
def actors_with(monkeypatch):
    """Has methods of the workers replaced."""
    from treengeling.executors.ray_worker import WorkerActor

    def replace(run=WorkerActor.run, describe=WorkerActor.describe):
        changed = type("Changed", (WorkerActor,), {"run": run, "describe": describe})
        monkeypatch.setattr("treengeling.executors.ray_actors.WorkerActor", changed)

    return replace


def test_a_full_object_store_costs_slices_and_no_worker(actors_with, tmp_path, caplog):
    def run(self, exchange):
        from unittest.mock import patch

        from ray.exceptions import ObjectStoreFullError

        self.calls, plain = getattr(self, "calls", 0) + 1, type(self).mro()[-2].run
        if not all(batch.occupies for batch in exchange.batches) and not hasattr(self, "has_exported"):
            self.has_exported = True
            with patch("ray.put", side_effect=ObjectStoreFullError("no room for a snapshot")):
                return plain(self, exchange)
        if self.calls == 2:
            raise ObjectStoreFullError("no room for the call")
        replies = plain(self, exchange)
        if self.calls == 5:
            raise ObjectStoreFullError("no room for the reply")
        return replies

    actors_with(run=run)
    with caplog.at_level(logging.INFO, "treengeling"):
        options = EAGER | APART
        stats = tg.solve(WAERDEN, ray="auto", mode="tree", proof=tmp_path / "proof", options=options).stats
    assert (stats.status, stats.lost_workers, stats.rebuilt_nodes > 0) == ("UNSAT", 0, True)
    assert "no room for the call" in caplog.text and "no room for the reply" in caplog.text
    assert is_verified(WAERDEN, tmp_path / "proof")


def test_a_solver_that_kills_its_process_every_time_fails_its_job(actors_with):
    actors_with(run=lambda self, exchange: os.kill(os.getpid(), signal.SIGKILL))
    with pytest.raises(tg.ClusterError, match=r"5 workers died while they ran the same solver \(tree\)"):
        tg.solve(WAERDEN, ray="auto", mode="tree", options=EAGER)


def test_ray_s_word_that_a_machine_was_pre_empted_is_passed_on():
    from ray.core.generated.common_pb2 import ActorDiedErrorContext, NodeDeathInfo
    from ray.exceptions import ActorDiedError

    class Preempted:
        def __getattr__(self, name):
            death = NodeDeathInfo(reason=NodeDeathInfo.AUTOSCALER_DRAIN_PREEMPTED)
            raise ActorDiedError(ActorDiedErrorContext(actor_id=bytes(16), node_death_info=death))

    with started_executor() as executor:
        executor._actors[0].handle = Preempted()
        lost = reply_to(executor, RunSlice(0, 1))
    assert lost == HostLost(0, "its machine was pre-empted", announced=True)


def test_workers_of_another_build_of_this_release_are_refused(actors_with):
    def describe(self):
        from treengeling.worker import fingerprint

        fingerprint.LAYOUT = "another"
        return type(self).mro()[-2].describe(self)

    actors_with(describe=describe)
    with pytest.raises(tg.ClusterError, match=r"it has treengeling [\d.]+\+\w+, and this is [\d.]+\+\w+"):
        tg.solve(WAERDEN, ray="auto")


def test_a_service_warns_of_workers_beside_it_and_refuses_another_build(tmp_path, caplog, monkeypatch):
    from treengeling.service.remote import start_service, stop_service

    start_service(tmp_path, None, Limits(), None)
    try:
        assert "--num-cpus=0" in caplog.text
        monkeypatch.setattr("treengeling.service.remote.build_name", lambda: f"{tg.__version__}+other")
        with pytest.raises(tg.ServiceError, match=r"runs treengeling [\d.]+\+\w+, and this is [\d.]+\+other"):
            tg.Client("auto")
    finally:
        stop_service()
