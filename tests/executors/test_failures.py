"""Jobs on simulated hosts that keep dying, and on workers that raise."""

from collections import Counter
from itertools import count

import pytest

import treengeling as tg
from benchmarks import families
from tests.job.counting.test_count_faults import run_on
from tests.support import EAGER, is_verified, load_node
from tests.unreliable import Unreliable, solve_on
from treengeling.common.messages import Batch, ExportNode, NodeLost, Reply, Role, RunSlice
from treengeling.errors import InternalError
from treengeling.executors.actor_record import Actor
from treengeling.job.counting.count_question import CountQuestion
from treengeling.proofs.proof import RejectedPiece
from treengeling.worker.host import Host
from treengeling.worker.worker import Worker

WAERDEN = families.van_der_waerden(58, (3, 8))
SHORT = EAGER | {"top_level": 1, "portfolio_steps": 5000, "lookahead_steps": 5000}
DEATHS = 200


class Spot(Unreliable):
    """Until `DEATHS` hosts are gone, it takes one that has a slice after every few replies."""

    def __init__(self, replies, **how):
        super().__init__(0)
        self.lifetime, self.how, self.due = replies, how, 0

    def advance(self):
        busy = [batch.worker for batch in self.pending if batch.occupies and batch.worker in self.hosts]
        if busy and self.replies >= self.due and len(self.dead) < DEATHS:
            self.due = self.replies + self.lifetime
            is_drained = len(self.dead) == DEATHS // 2
            self.lose_host(self.random.choice(busy), **{"announced": True} if is_drained else self.how)
            self.events.append(self.add_host())
        else:
            super().advance()


def test_a_job_survives_200_crashes_and_a_drained_host():
    executor, formula = Spot(12, crashed=True), families.van_der_waerden(97, (3, 10))
    options = {"min_conflicts": 3, "initial_conflicts": 3, "lookahead_steps": 500, "portfolio_steps": 500}
    stats = solve_on(executor, formula, options=options).stats
    assert (stats.status, stats.lost_workers) == ("UNSAT", DEATHS)


def test_pre_emptions_are_no_solver_s_fault_even_if_no_slice_ends_between_them():
    stats = solve_on(Spot(0, announced=True), WAERDEN, mode="portfolio").stats
    assert (stats.status, stats.lost_workers) == ("UNSAT", DEATHS)


@pytest.mark.parametrize("mode", ["portfolio", "walk", "lookahead"])
def test_the_crashes_of_a_solver_that_makes_progress_do_not_add_up(mode):
    slices = count(1)
    executor = Unreliable(0, hosts=1, stop_after=200, kills=lambda command: next(slices) % 10 == 0)
    formula, options = families.van_der_waerden(97, (3, 10)), SHORT | {"top_level": 0}
    assert solve_on(executor, formula, mode=mode, options=options).stats.lost_workers >= 20


@pytest.mark.parametrize(
    ("mode", "role"),
    [("tree", Role.BRANCH), ("lookahead", Role.LOOKAHEAD), ("portfolio", Role.MEMBER), ("walk", Role.WALKER)],
)
def test_a_solver_that_crashes_every_time_fails_its_job(mode, role):
    executor = Unreliable(0, hosts=1, kills=lambda command: getattr(command, "role", None) is role)
    with pytest.raises(tg.ClusterError, match="5 workers died while they ran the same solver"):
        solve_on(executor, WAERDEN, mode=mode, options=EAGER, timeout=60)


@pytest.mark.parametrize("wish", ["proof", "proof_dir"])
@pytest.mark.parametrize("mode", ["tree", "lookahead", "portfolio"])
def test_an_exception_costs_its_slice_and_leaves_the_proof_whole(tmp_path, mode, wish):
    commands, kinds = Counter(), Counter()

    def fill_the_store(command):
        commands[type(command)] += 1
        if commands[type(command)] in ((1, 3) if isinstance(command, ExportNode) else (2, 7, 8, 15, 30)):
            kinds[type(command)] += 1
            raise RuntimeError("the object store is full")

    executor = Unreliable(0, hosts=3, afterwards=fill_the_store)
    stats = solve_on(executor, WAERDEN, mode=mode, options=SHORT, **{wish: tmp_path / "proof"}).stats
    assert (stats.status, stats.lost_workers) == ("UNSAT", 0)
    assert kinds and is_verified(WAERDEN, tmp_path / "proof")
    assert mode != "tree" or set(kinds) == {RunSlice, ExportNode}


def test_an_exception_neither_loses_nor_doubles_a_model():
    slices = count(1)
    executor = Unreliable(0, afterwards=lambda command: 1 / (next(slices) % 4))
    result, _ = run_on(executor, families.queens(8), CountQuestion(), options={"lookahead_steps": 1000})
    assert (result.count, next(slices) > 8) == (92, True)


def raising(error, calls):
    def afterwards(command):
        calls.append(command)
        raise error

    return afterwards


def test_an_exception_that_comes_every_time_fails_the_job_and_is_named():
    executor = Unreliable(0, hosts=1, afterwards=raising(OSError("no luck"), calls := []))
    with pytest.raises(tg.ClusterError, match=r"5 workers failed .* \(tree\); the last: OSError: no luck"):
        solve_on(executor, WAERDEN, mode="tree", options=EAGER)
    assert len(calls) == 5


@pytest.mark.parametrize("kind", [MemoryError, InternalError, RejectedPiece, tg.OutputError, AssertionError])
def test_a_limit_or_a_failed_check_ends_the_job_as_it_is_and_is_not_tried_again(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))  # for the evidence of a rejected piece
    executor = Unreliable(0, hosts=1, afterwards=raising(kind("its own words"), calls := []))
    with pytest.raises(InternalError if kind is RejectedPiece else kind, match=r"^its own words"):
        solve_on(executor, WAERDEN, mode="tree", options=EAGER)
    assert len(calls) == 1


def test_a_slice_that_raises_leaves_no_node_behind_and_the_rest_of_its_batch_counts():
    workers = []

    def run(worker, command):
        workers.append(worker)
        event = worker.run(command)
        if command.node == 1:
            raise OSError
        return event

    snapshot = load_node(WAERDEN).internal_clone().snapshot()
    commands = (RunSlice(0, node, conflict_limit=5, dual=node + 1, snapshot=snapshot) for node in (1, 3))
    lost, ended = Host(run).run(Batch(0, 0, tuple(commands))).events
    assert (lost.cause, bool(ended.split_literal), sorted(workers[0].nodes)) == ("OSError", True, [3, 4])


def test_a_worker_that_keeps_raising_rests_ever_longer_and_its_neighbour_does_not():
    actor = Actor(None, range(2), 0)
    for seconds in 1, 4, 16, 60, 60:
        for worker in 0, 1:
            actor.queue(Batch(worker, 7, (RunSlice(worker, 1),)))
        actor.open_exchange(0, 1, 30)
        replies = actor.close_exchange([Reply(0, 7, (NodeLost(0, 1, "", raised=True),)), Reply(1, 7)], 0)
        assert [reply.frees for reply in replies] == [False, True]
        assert (actor.end_rests(seconds - 0.1), actor.end_rests(seconds)) == ([], [Reply(0, 7)])


def test_a_call_that_does_not_get_through_is_repeated_ever_later_and_not_for_ever():
    actor = Actor(None, range(1), 0)
    assert [actor.plan_repeat(0) and actor.repeat_at for _ in range(5)] == [1, 4, 16, 60, False]


@pytest.mark.parametrize("mode", ["portfolio", "walk"])
def test_a_solver_that_always_crashes_after_its_third_slice_fails_its_job(mode):
    slices = count(1)
    executor = Unreliable(0, hosts=1, kills=lambda command: next(slices) % 4 == 0)
    with pytest.raises(tg.ClusterError, match="50 workers died while they ran the same solver"):
        solve_on(
            executor,
            families.van_der_waerden(97, (3, 10)),
            mode=mode,
            options=SHORT | {"early": 0},
            timeout=60,
        )


def test_on_threads_any_exception_ends_the_job(monkeypatch):
    monkeypatch.setattr(Worker, "run", lambda worker, command: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tg.solve(WAERDEN, mode="tree", workers=2)
