"""Real Ray actors, on instances that the product's own start function keeps on loopback."""

import os
import signal
import socket

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import EAGER, SHARED, is_verified, load_node, needs_shared, run_command, satisfies
from treengeling.executors.ray_connection import ray_connection
from treengeling.messages import ExportNode, RunSlice

WAERDEN = families.van_der_waerden(58, (3, 8))
ENDLESS = families.uniform_random(3, 600, 3000, 1)


def result_of(executor, command):
    executor.submit([command])
    (event,) = executor.poll(60)
    return event


class TestOnOneInstance:
    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def instance(cls):
        with ray_connection("local", 2):
            yield

    def test_a_snapshot_moves_between_two_actors(self):
        from treengeling.executors.ray_actors import RayExecutor

        node = load_node(WAERDEN).internal_clone()
        executor = RayExecutor(2, lambda: None)
        try:
            result_of(executor, RunSlice(0, 1, conflict_limit=100, snapshot=node.snapshot()))
            moved = result_of(executor, ExportNode(0, 1)).snapshot
            event = result_of(executor, RunSlice(1, 1, snapshot=moved))
            with pytest.raises(tg.ClusterError, match="KeyError"):
                result_of(executor, RunSlice(0, 1))
        finally:
            executor.close()
        node.search(100)
        before = node.statistics()["conflicts"]
        assert event.status == node.search() == tg.Status.UNSAT
        assert event.counts["conflicts"] == node.statistics()["conflicts"] - before

    def test_the_tree_is_proved_and_the_caller_s_connection_stays_open(self, tmp_path):
        import ray

        result = tg.solve(
            WAERDEN, ray="auto", mode="tree", proof=tmp_path / "proof", options=EAGER | {"check": 1}
        )
        assert (result.stats.workers, result.stats.moved_nodes > 0) == (2, True)
        assert is_verified(WAERDEN, tmp_path / "proof")
        assert ray.is_initialized()

    @pytest.mark.parametrize("mode", ["lookahead", "auto"])
    def test_look_ahead_nodes_move_between_actors_and_are_proved(self, tmp_path, mode):
        formula = families.uniform_random(3, 250, 1150, 1)
        options = {"lookahead_steps": 100_000, "portfolio_steps": 100_000}
        result = tg.solve(formula, ray="auto", mode=mode, proof=tmp_path / "proof", options=options)
        assert result.stats.moved_nodes > 0
        assert is_verified(formula, tmp_path / "proof")

    def test_the_portfolio_shares_clauses_and_is_proved(self, tmp_path):
        formula = families.multiplier_miter(6, 6)
        options = {"portfolio_steps": 100_000}
        result = tg.solve(formula, ray="auto", mode="portfolio", proof=tmp_path / "proof", options=options)
        assert result.stats.counts["imported_clauses"] > 0
        assert is_verified(formula, tmp_path / "proof")

    @pytest.mark.parametrize("mode", ["tree", "walk"])
    def test_a_model_comes_back(self, mode):
        formula = families.uniform_random(3, 200, 800, 1)
        assert satisfies(tg.solve(formula, ray="auto", mode=mode, options=EAGER).model, formula)

    def test_a_dead_actor_is_an_error_and_not_an_answer(self, monkeypatch):
        import ray

        from treengeling.executors.ray_actors import RayExecutor

        submit = RayExecutor.submit

        def submit_and_kill(executor, commands):
            submit(executor, commands)
            ray.kill(executor._actors[0])

        monkeypatch.setattr(RayExecutor, "submit", submit_and_kill)
        with pytest.raises(tg.ClusterError, match="worker failed"):
            tg.solve(ENDLESS, ray="auto", timeout=60)

    @needs_shared
    @pytest.mark.parametrize(("name", "answer"), [("uuf200-01", "UNSAT"), ("uf200-02", "SAT")])
    def test_a_sample_of_the_small_benchmarks(self, name, answer):
        assert tg.solve(SHARED / f"benchmarks/small/{name}.cnf.xz", ray="auto").status.name == answer


def test_a_private_instance_listens_on_loopback_and_leaves_the_caller_as_it_was(capfd):
    import ray

    home, handler = os.environ.get("HOME"), signal.getsignal(signal.SIGTERM)
    with ray_connection("local", 1):
        assert [node["NodeManagerAddress"] for node in ray.nodes()] == ["127.0.0.1"]
        assert (os.environ.get("HOME"), signal.getsignal(signal.SIGTERM)) == (home, handler)
    assert not ray.is_initialized()
    assert capfd.readouterr() == ("", "")


def test_an_unreachable_cluster_is_one_line(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # ours, and not listening
        run = run_command(
            "--ray", f"127.0.0.1:{unused.getsockname()[1]}", cwd=tmp_path, input="p cnf 1 1\n1 0\n"
        )
    assert (run.returncode, run.stdout, len(run.stderr.splitlines())) == (1, "", 1)
    assert "can't reach the Ray cluster" in run.stderr


def test_the_address_from_the_environment_is_checked_like_any_other(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "no-port")
    with pytest.raises(tg.ClusterError, match="no Ray address"):
        tg.solve([[1]], ray="auto")


def test_a_malformed_address_is_named():
    with pytest.raises(tg.ClusterError, match="no Ray address"):
        tg.solve([[1]], ray="head-node")
