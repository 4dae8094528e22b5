"""Real Ray actors, on instances that the product's own start function keeps on loopback."""

import os
import signal
import socket
import time
from contextlib import closing, contextmanager

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import EAGER, SHARED, is_verified, load_node, needs_shared, run_command, satisfies
from tests.unreliable import Unreliable, solve_on
from treengeling.common.messages import Batch, ExportNode, HostJoined, HostLost, NodeLost, RunSlice
from treengeling.executors.ray_connection import ray_connection
from treengeling.formats.load import load_formula
from treengeling.job.verification import check_folder

WAERDEN = families.van_der_waerden(58, (3, 8))
APART = {"actor_workers": 1}
ENDLESS = families.uniform_random(3, 600, 3000, 1)


def next_events(executor):
    deadline = time.monotonic() + 60
    while not (events := executor.poll(0.1)) and time.monotonic() < deadline:
        executor.adapt(True)
    return events


def reply_to(executor, command):
    executor.submit([Batch(command.worker, 0, (command,))])
    (reply,) = next_events(executor)
    return reply


@contextmanager
def started_executor(actor_workers=1, **settings):
    from treengeling.executors.ray_actors import RayExecutor

    with closing(RayExecutor(2, actor_workers=actor_workers, **settings)) as executor:
        joined = []
        while len(joined) < 2 // actor_workers:
            joined += next_events(executor)
        yield executor


class TestOnOneInstance:
    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def instance(cls):
        with ray_connection("local", 2):
            yield

    def test_a_snapshot_moves_between_two_actors_and_is_lost_with_the_one_that_gave_it(self):
        import ray

        node = load_node(WAERDEN).internal_clone()
        with started_executor() as executor:
            reply_to(executor, RunSlice(0, 1, conflict_limit=100, snapshot=executor.share(node.snapshot())))
            moved = reply_to(executor, ExportNode(0, 1)).events[0].snapshot
            (event,) = reply_to(executor, RunSlice(1, 1, snapshot=moved)).events
            assert reply_to(executor, RunSlice(0, 1)).events == (NodeLost(0, 1, "KeyError: 1", raised=True),)
            assert [(reply.events, reply.frees) for reply in next_events(executor)] == [((), True)]  # rested
            giver = executor._actors[0].handle
            ray.kill(giver)
            while not isinstance(reply_to(executor, RunSlice(0, 9)), HostLost):
                pass
            executor._next_upkeep = float("inf")  # no replacement gets between the replies
            orphan = giver.wake.remote()  # a real snapshot may outlast it in this machine's store
            assert isinstance(reply_to(executor, RunSlice(1, 2, snapshot=orphan)).events[0], NodeLost)
        node.search(100)
        before = node.statistics()["conflicts"]
        assert event.status == node.search() == tg.Status.UNSAT
        assert event.counts["conflicts"] == node.statistics()["conflicts"] - before

    def test_a_silent_worker_is_replaced_and_idle_ones_are_released(self, monkeypatch):
        import ray

        with started_executor(patience=1) as executor:
            process = ray.get(executor._actors[0].handle.__ray_call__.remote(lambda _: os.getpid()))
            os.kill(process, signal.SIGSTOP)
            executor.submit([Batch(1, 0, (RunSlice(1, 1, snapshot=load_node(ENDLESS).snapshot()),))])
            assert reply_to(executor, RunSlice(0, 2)) == HostLost(0, "no answer for 1 s")
            os.kill(process, signal.SIGKILL)
            assert [type(event) for event in next_events(executor)] == [HostJoined]
            monkeypatch.setattr("treengeling.executors.demand.IDLE_SECONDS", 0.2)
            assert next_events(executor) == [HostLost(2, "it was idle, and is released")]

    def test_the_tree_is_proved_and_the_caller_s_connection_stays_open(self, tmp_path):
        import ray

        result = tg.solve(
            WAERDEN, ray="auto", mode="tree", proof=tmp_path / "proof", options=EAGER | APART | {"check": 1}
        )
        assert (result.stats.workers, result.stats.moved_nodes > 0) == (2, True)
        assert is_verified(WAERDEN, tmp_path / "proof")
        assert ray.is_initialized()

    @pytest.mark.parametrize("mode", ["lookahead", "auto"])
    def test_look_ahead_nodes_move_between_actors_and_are_proved(self, tmp_path, mode):
        formula = families.uniform_random(3, 250, 1150, 1)
        options = APART | {"lookahead_steps": 100_000, "portfolio_steps": 100_000}
        result = tg.solve(formula, ray="auto", mode=mode, proof=tmp_path / "proof", options=options)
        assert result.stats.moved_nodes > 0
        assert is_verified(formula, tmp_path / "proof")

    @pytest.mark.parametrize("mode", ["tree", "lookahead"])
    def test_actors_write_the_pieces_and_tasks_check_them(self, tmp_path, mode):
        formula, folder = load_formula(families.uniform_random(3, 230, 1060, 1)), tmp_path / "proof"
        options = APART | {"lookahead_steps": 100_000, "min_conflicts": 200}
        stats = tg.solve(formula, ray="auto", mode=mode, proof_dir=folder, options=options).stats
        assert (stats.certified, stats.moved_nodes > 0, len(list(folder.glob("pieces-*")))) == (True, True, 3)
        shares = []
        assert check_folder(formula, folder, None, "auto", shares.append)[0].verified
        assert shares[0] < shares[-1] == 1
        max(folder.glob("pieces-*"), key=lambda file: file.stat().st_size).write_bytes(b"")
        assert "cut off" in check_folder(formula, folder, 1, "auto", shares.append)[0].reason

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

    def test_models_are_counted_and_listed(self):
        queens, run = families.queens(9), {"ray": "auto", "options": {"lookahead_steps": 10_000}}
        assert tg.count(queens, **run) == len({model.tobytes() for model in tg.models(queens, **run)}) == 352

    @pytest.mark.parametrize("actor_workers", [1, 2])
    def test_members_share_clauses_within_an_actor_and_between_two(self, actor_workers):
        options = {"portfolio_steps": 100_000, "actor_workers": actor_workers, "early": 0}
        stats = tg.solve(families.multiplier_miter(6, 6), ray="auto", mode="portfolio", options=options).stats
        assert 0 < stats.counts["imported_clauses"] <= stats.counts["exported_clauses"]

    def test_the_workers_of_one_actor_share_their_nodes(self):
        stats = tg.solve(WAERDEN, ray="auto", mode="tree", certify=True, options=EAGER).stats
        assert (stats.certified, stats.workers, stats.splits > 0, stats.moved_nodes) == (True, 2, True, 0)

    def test_a_new_batch_does_not_wait_for_the_slice_of_another_worker_of_its_actor(self):
        with started_executor(actor_workers=2) as executor:
            executor.submit([Batch(0, 1, (RunSlice(0, 1, snapshot=load_node(ENDLESS).snapshot()),))])
            reply = reply_to(executor, RunSlice(1, 2, snapshot=load_node(WAERDEN).snapshot()))
        assert (reply.worker, reply.events[0].status) == (1, tg.Status.UNSAT)

    def test_a_cpu_that_another_program_holds_is_done_without_and_taken_once_it_is_free(self):
        import ray

        from treengeling.executors.ray_actors import RayExecutor

        other = ray.remote(type("Other", (), {})).options(num_cpus=1).remote()
        ray.get(other.__ray_ready__.remote())
        with closing(RayExecutor(2)) as executor:
            executor.start_all(lambda: None)
            assert [event.workers for event in next_events(executor)] == [(0,)]
            executor.submit([Batch(0, 1, (RunSlice(0, 1, snapshot=load_node(ENDLESS).snapshot()),))])
            ray.kill(other)
            assert [event.workers for event in next_events(executor)] == [(1,)]

    def test_a_client_keeps_its_own_jobs_where_there_is_no_service(self, tmp_path):
        with tg.Client("auto") as client:
            job = client.submit(WAERDEN, mode="tree", proof=tmp_path / "proof", options=EAGER)
            assert (job.result(60).status, client.uses_service) == (tg.Status.UNSAT, False)
        assert is_verified(WAERDEN, tmp_path / "proof")

    def test_a_checkpoint_of_threads_resumes_on_ray(self, tmp_path):
        run = {
            "mode": "tree",
            "options": EAGER,
            "proof": tmp_path / "proof",
            "checkpoint": tmp_path / "saved",
        }
        assert solve_on(Unreliable(0, stop_after=20), WAERDEN, **run).stats.progress < 1
        assert tg.solve(WAERDEN, ray="auto", **run).stats.resumed
        assert is_verified(WAERDEN, tmp_path / "proof")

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
