import random
from collections import defaultdict

import numpy as np
import pytest

from tests.scheduler.driver import LOOKAHEAD, TOP_LEVEL, TREE, OneJob, Run, ended, slices
from treengeling.common.messages import (
    ClauseBatch,
    ExportNode,
    Finish,
    Forget,
    JoinBranches,
    NodeExported,
    Role,
    RunSlice,
    Setup,
)
from treengeling.result import Status
from treengeling.scheduler import Policy, RootSimplified


def test_idle_workers_keep_the_conflict_limit_at_its_minimum():
    run = Run([0] * 4, min_conflicts=1_000, nodes_per_worker=1)
    assert [command.conflict_limit for command in run.running] == [1_000]
    run.end()
    assert [command.conflict_limit for command in run.running] == [1_000, 1_000]


def test_the_limit_leaves_its_minimum_once_enough_nodes_are_open():
    run = Run(nodes_per_worker=4)
    for _ in range(3):
        run.end()
    assert [command.conflict_limit for command in slices(run.commands)] == [1_000, 1_000, 1_000, 10_000]


def test_without_eager_splitting_the_limit_starts_at_its_initial_value():
    assert Run([0] * 4, eager=False).running[0].conflict_limit == 10_000


def test_the_limit_falls_while_few_nodes_close_and_rises_while_many_do():
    run = Run(eager=False)
    for _ in range(200):
        run.end()
    assert run.running[0].conflict_limit == 1_000
    for _ in range(190):
        run.end(Status.UNSAT)
    assert run.running[0].conflict_limit == 100_000


def test_splitting_stops_at_the_memory_limit_and_the_conflict_limit_rises():
    run = Run(machine_memory=450)
    for _ in range(100):
        run.end(memory=100)
    assert run.scheduler.tally.splits == 3
    assert run.running[0].conflict_limit > 50_000
    run.end(Status.UNSAT)
    assert run.running[0].dual is not None


def test_slices_that_run_at_once_share_the_room_for_duals():
    run = Run([0] * 32, machine_memory=1050)
    for _ in range(100):
        run.end(memory=100)
    assert run.scheduler.tally.splits == 9


def test_a_node_that_waits_behind_the_top_level_worker_goes_back_to_an_idle_host():
    scheduler = OneJob(Policy(always_splits=True), [0, 1])
    first, top = slices(scheduler.handle(RootSimplified("clone", TOP_LEVEL)))
    (branch,) = slices(scheduler.handle(ended(first, split_literal=1)))
    top, export = scheduler.handle(ended(top))
    assert scheduler.handle(NodeExported(export.worker, export.node, "snapshot")) == []
    (returned,) = slices(scheduler.handle(ended(branch, Status.UNSAT)))
    assert (returned.worker, returned.node, returned.snapshot) == (0, export.node, "snapshot")


def test_no_node_waits_for_another():
    run = Run([0, 0])
    run.end()
    slow = run.running.pop(0)
    for _ in range(50):
        assert len(slices(run.end())) == 1
    assert slow.node not in [command.node for command in slices(run.commands)[3:]]


def test_two_closed_siblings_close_their_parent_and_the_last_ends_the_job():
    run = Run()
    run.end()
    assert [command for command in run.end(Status.UNSAT) if not isinstance(command, RunSlice)] == []
    assert run.scheduler.tally.progress == 0.5
    join, finish = run.end(Status.UNSAT)
    assert (type(join), join.cube, abs(join.literal)) == (JoinBranches, (), 1)
    assert finish == Finish(Status.UNSAT)


def test_one_model_ends_the_job_and_later_events_are_ignored():
    run = Run([0, 0])
    run.end()
    assert run.end(Status.SAT, model="model") == [Finish(Status.SAT, "model")]
    assert run.end(Status.UNSAT) == []


def test_the_top_level_worker_gets_closed_cubes_and_its_units_reach_the_nodes():
    scheduler = OneJob(Policy(always_splits=True), [0, 0])
    first, top = slices(scheduler.handle(RootSimplified("clone", TOP_LEVEL)))
    (branch,) = slices(scheduler.handle(ended(first, split_literal=7)))
    (other,) = slices(scheduler.handle(ended(branch, Status.UNSAT)))
    (top,) = slices(scheduler.handle(ended(top, shortest=(3, 0))))
    assert top.clauses in ((7, 0), (-7, 0))
    (next_slice,) = slices(scheduler.handle(ended(other, split_literal=8)))
    assert next_slice.clauses == (3, 0)


def test_a_short_cube_that_one_tree_closes_reaches_the_other():
    run = Run([0, 0], (*TREE, *LOOKAHEAD))
    while not run.scheduler.tally.closed_nodes:
        command = run.running[0]
        run.end(
            Status.UNSAT if command.role is Role.BRANCH and command.node in run.depths else Status.UNKNOWN
        )
    for _ in range(10):
        run.end()
    told = {command.clauses for command in slices(run.commands) if command.role is Role.LOOKAHEAD}
    assert [len(clauses) for clauses in told - {()}] == [2]


def test_a_refutation_by_the_top_level_worker_ends_the_job():
    run = Run([0, 0], TOP_LEVEL, always_splits=True)
    assert run.send(ended(run.running[1], Status.UNSAT)) == [Finish(Status.UNSAT)]


def test_look_ahead_nodes_give_branches_back_only_while_more_are_wanted():
    alone, pair = Run([0], LOOKAHEAD), Run([0, 0], LOOKAHEAD, nodes_per_worker=3)
    for _ in range(30):
        alone.end()
        pair.end()
    assert alone.scheduler.tally.splits == 0
    assert 5 <= pair.scheduler.tally.splits <= 6


def test_a_node_moves_only_to_feed_an_idle_host():
    run = Run([0, 1])
    (export,) = [command for command in run.end() if isinstance(command, ExportNode)]
    (arrival,) = run.send(NodeExported(export.worker, export.node, "snapshot"))
    assert (export.worker, arrival.worker, arrival.node, arrival.snapshot) == (0, 1, export.node, "snapshot")
    for _ in range(30):
        run.end()
    assert run.scheduler.tally.moves == 1


@pytest.mark.parametrize("seed", range(60))
def test_any_order_of_results_closes_the_whole_tree_with_each_node_in_one_place(seed):
    rng = random.Random(seed)
    hosts = rng.choice([[0, 0, 0], [0, 1, 2, 3], [0, 1]])
    scheduler = OneJob(Policy(batch_steps=rng.choice([0, 5000])), hosts)
    setups = rng.choice([TREE, TOP_LEVEL, LOOKAHEAD, (*TOP_LEVEL, *LOOKAHEAD)])
    pending = scheduler.handle(RootSimplified("clone", setups))
    places, depths = {}, defaultdict(int)
    while not any(isinstance(command, Finish) for command in pending):
        pending = [command for command in pending if isinstance(command, RunSlice | ExportNode)]
        command = pending.pop(rng.randrange(len(pending)))
        if isinstance(command, RunSlice) and command.snapshot:
            assert places.setdefault(command.node, hosts[command.worker]) == hosts[command.worker]
        assert places[command.node] == hosts[command.worker]
        if isinstance(command, ExportNode):
            event = NodeExported(command.worker, command.node, f"from {places.pop(command.node)}")
        elif command.role is not Role.MEMBER and depths[command.node] > rng.randint(2, 7):
            event = ended(command, Status.UNSAT, closed_share=0.5 ** depths[command.node])
        elif command.dual is None:
            closes = command.role is Role.LOOKAHEAD and rng.random() < 0.3
            share = closes * 0.5 ** depths[command.node]
            event = ended(command, Status.UNSAT if closes else Status.UNKNOWN, closed_share=share)
        else:
            depths[command.node] = depths[command.dual] = depths[command.node] + 1
            places[command.dual] = places[command.node]
            event = ended(command, split_literal=command.dual)
        pending += scheduler.handle(event)
    assert scheduler.tally.progress == 1
    assert len(setups) == 3 or scheduler.tally.closed_nodes == scheduler.tally.splits + 1


def test_the_portfolio_relays_clauses_to_the_other_learners():
    portfolio = OneJob(Policy(), [0, 1, 2])
    setups = Setup(Role.MEMBER), Setup(Role.MEMBER), Setup(Role.WALKER)
    started = portfolio.handle(RootSimplified("clone", setups))
    first, second, walker = sorted(started, key=lambda command: command.role is Role.WALKER)
    batch = ClauseBatch(np.array([1, 2, 3, 0]), np.array([2]), b"its deletions")
    assert [command.shared for command in portfolio.handle(ended(first, exported=batch))] == [()]
    assert [command.shared for command in portfolio.handle(ended(walker))] == [()]
    assert [command.shared for command in portfolio.handle(ended(second))] == [(batch,)]
    assert [command.shared for command in portfolio.handle(ended(first))] == [()]
    forget, again = portfolio.handle(ended(second))
    assert (forget, again.shared) == (Forget(b"its deletions"), ())


@pytest.mark.parametrize(("setups", "are_copied"), [(TREE, True), (TOP_LEVEL, False)])
def test_a_tree_that_trails_keeps_its_duals_as_cubes_beyond_its_memory(setups, are_copied):
    run = Run(setups=setups, formula={"variables": 15_000}, sample_memory=350)
    while run.scheduler.tally.splits < 10:
        run.end(memory=100)
    splits = [command for command in slices(run.commands) if command.dual is not None]
    copies = sum(command.builds_dual for command in splits[:10])
    assert splits[0].builds_dual and (copies == 10 if are_copied else copies < 5)
    while not any(isinstance(command, Finish) for command in run.commands):
        run.end(Status.UNSAT if run.running[0].role is Role.BRANCH else Status.UNKNOWN)
    assert (run.scheduler.tally.closed_nodes, run.scheduler.tally.rebuilds) == (11, 0)
