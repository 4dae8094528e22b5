"""Several jobs on one worker pool, and a worker pool that changes."""

from collections import Counter

import pytest

from tests.scheduler.driver import LOOKAHEAD, Run, ended, slices
from treengeling.common.messages import HostJoined, HostLost, Path, Reply, Role, Setup
from treengeling.executors.demand import Demand, fitting_sizes
from treengeling.result import Status
from treengeling.scheduler import Dispatcher, Policy, RootSimplified, SavedSearch, SavedTree, Scheduler
from treengeling.scheduler.failure_counts import FailureCounts
from treengeling.scheduler.worker_pool import STRETCH_POWER


class Pool:
    """Each job is a portfolio whose slices take its own number of seconds."""

    def __init__(self, workers, is_remote=False):
        self.dispatcher, self.jobs, self.running, self.now = Dispatcher(), {}, [], 0.0
        self.dispatcher.add_host(HostJoined(0, tuple(range(workers)), is_remote=is_remote))

    def add(self, job, priority=0, seconds=0.1, members=4):
        start = RootSimplified("clone", (Setup(Role.MEMBER),) * members)
        self.jobs[job] = Scheduler(Policy(), self.dispatcher.pool, start), seconds
        self.dispatcher.add_job(job, self.jobs[job][0], priority)

    def play(self, batches):
        used = Counter()
        for _ in range(batches):
            self.running += [
                (self.now + self.jobs[batch.job][1], batch) for batch in self.dispatcher.dispatch()
            ]
            self.running.sort(key=lambda entry: entry[0])
            self.now, batch = self.running.pop(0)
            scheduler, seconds = self.jobs[batch.job]
            assert self.dispatcher.accept(Reply(batch.worker, batch.job, seconds=seconds))
            scheduler.handle(*map(ended, batch.commands))
            used[batch.job] += seconds
        return used


def test_jobs_share_the_time_by_priority_however_long_their_slices_are():
    pool = Pool(4)
    pool.add("short slices", seconds=0.02)
    pool.add("long slices", seconds=0.5)
    pool.add("urgent", priority=1)
    used = pool.play(5000)
    assert [used[job] / used.total() for job in pool.jobs] == pytest.approx([0.25, 0.25, 0.5], abs=0.02)


def test_a_new_job_gets_the_next_worker_and_no_arrears():
    pool = Pool(2)
    pool.add("long")
    pool.play(1000)
    pool.add("new")
    assert pool.play(3)["new"] > 0
    assert pool.play(100)["long"] > 3


def test_what_a_job_can_not_use_goes_to_the_others_and_is_not_saved_up():
    pool = Pool(4)
    pool.add("narrow", priority=5, members=1)
    pool.add("wide")
    used = pool.play(1000)
    assert used["wide"] == pytest.approx(3 * used["narrow"], rel=0.02)
    pool.add("late")
    used = pool.play(400)
    assert used["wide"] == pytest.approx(used["late"], rel=0.25)


@pytest.mark.parametrize("is_remote, expected", [(False, [0]), (True, [0, 0])])
def test_only_a_remote_worker_gets_a_batch_ahead_and_never_two(is_remote, expected):
    pool = Pool(1, is_remote)
    for job in range(3):
        pool.add(job)
    batches = pool.dispatcher.dispatch()
    assert [batch.worker for batch in batches] == expected
    assert pool.dispatcher.dispatch() == []
    pool.dispatcher.accept(Reply(0, batches[0].job))
    assert len(pool.dispatcher.dispatch()) == 1


def test_no_worker_gets_a_batch_ahead_while_others_starve():
    pool = Pool(2, is_remote=True)
    pool.add("first", members=1)
    assert len(pool.dispatcher.dispatch()) == 1
    pool.add("second", members=1)
    pool.add("third", members=1)
    assert sorted(batch.worker for batch in pool.dispatcher.dispatch()) == [1, 1]


def test_a_crash_does_not_count_for_a_solver_that_was_still_waiting_for_its_worker(monkeypatch):
    blamed = []
    monkeypatch.setattr(FailureCounts, "record", lambda self, node, event: blamed.append(node))
    pool = Pool(2, is_remote=True)
    halves = SavedSearch({Role.BRANCH: SavedTree((((1,), None), ((-1,), None)))})
    scheduler = Scheduler(Policy(), pool.dispatcher.pool, RootSimplified("clone", saved=halves))
    (first,), (waiting,) = scheduler.employ(0), scheduler.employ(0, ahead=True)
    scheduler.handle(HostLost(0, "killed", crashed=True))
    assert blamed == [first.node] != [waiting.node]


def test_a_worker_does_not_take_the_member_of_another_ahead():
    pool = Pool(2, is_remote=True)
    pool.add("job", members=2)
    scheduler, _ = pool.jobs["job"]
    assert scheduler.employ(0) and not scheduler.employ(0, ahead=True) and scheduler.employ(1)


def test_the_reply_of_a_worker_given_up_for_dead_is_void():
    pool = Pool(1)
    pool.add("job")
    (batch,) = pool.dispatcher.dispatch()
    pool.dispatcher.remove_host(0)
    assert not pool.dispatcher.accept(Reply(batch.worker, "job"))


def test_a_lost_host_s_nodes_are_rebuilt_in_their_cubes_and_closed_ones_are_not():
    run = Run([0])
    run.end()
    run.end()
    run.end(Status.UNSAT)
    saved = run.scheduler.scheduler.save().trees[Role.BRANCH]
    assert run.send(HostLost(0, "gone")) == []
    rebuilt = slices(run.send(HostJoined(1, (1, 2, 3))))
    assert {command.snapshot for command in rebuilt} == {"clone"}
    assert sorted(command.cube for command in rebuilt) == sorted(cube for cube, _ in saved.open)
    assert (len(rebuilt), len(saved.closed)) == (2, 1)


def test_a_lost_look_ahead_node_leaves_a_node_for_each_open_branch():
    run = Run([0], LOOKAHEAD)
    run.end(paths=(Path((9, 1, 8, 2, 7), ((1, 1, 0.25), (3, 2, 0.125)), 0.0625),))
    run.send(HostLost(0, "gone"))
    assert {command.cube: command.path for command in slices(run.send(HostJoined(1, (1, 2, 3))))} == {
        (-1,): Path((9,), share=0.25),
        (1, -2): Path((9, 1, 8), share=0.125),
        (1, 2): Path((9, 1, 8, 2, 7), share=0.0625),
    }


def test_a_walker_that_had_to_share_a_worker_moves_to_one_that_joins():
    run = Run([0], (Setup(Role.MEMBER), Setup(Role.WALKER)), {"uniform": True})
    while len({command.role for command in slices(run.commands)}) < 2:
        run.end()
    run.send(HostJoined(1, (1,)))
    for _ in range(200):
        run.end()
    assert {(command.worker, command.role) for command in run.running} == {(0, Role.MEMBER), (1, Role.WALKER)}


def test_slices_lengthen_when_many_workers_are_busy():
    run = Run([0] * 120, (Setup(Role.WALKER),) * 120)
    assert run.running[-1].step_limit == pytest.approx(
        10**STRETCH_POWER * run.running[0].step_limit, rel=0.02
    )


def test_demand_doubles_while_all_are_busy_and_passes_the_cluster_only_when_that_lasts():
    demand = Demand(None)
    demand.observe(0, True, live=16, idle=0)
    assert (
        demand.workers(0, 16, cpus=100),
        demand.workers(0, 16, cpus=16),
        demand.workers(0, 0, cpus=0),
    ) == (
        32,
        16,
        1,
    )
    demand.observe(6, True, live=16, idle=1)
    assert demand.may_grow(6, 16, requested=16)
    assert (demand.workers(6, 16, cpus=16), Demand(3).workers(6, 16, cpus=16)) == (32, 3)
    demand.observe(10, True, live=16, idle=8)
    assert (demand.may_grow(10, 16, requested=16), demand.has_lapsed(10), demand.has_lapsed(40)) == (
        False,
        False,
        True,
    )


def test_actors_fit_the_free_cpus_however_scattered_and_divide_a_large_machine_evenly():
    free = {"large": 96, "busy": 3, "nearly full": 1, "full": 0}
    assert fitting_sizes(98, free, actor_workers=64) == [48, 48, 2]
    assert fitting_sizes(98, free, actor_workers=64) == [1, 1]
    assert fitting_sizes(98, free, actor_workers=64) == []
