"""What changes beyond a few hosts: the cost of a dispatch, longer slices, and the members' shared clauses."""

import numpy as np
import pytest

from tests.scheduler.driver import LOOKAHEAD, TREE, Run, ended, slices
from treengeling.common.messages import ClauseBatch, ExportNode, HostJoined, NodeExported, Role, Setup
from treengeling.scheduler import Policy, Scheduler, clause_logs, tree
from treengeling.scheduler.worker_pool import stretch_for


def crowd(hosts, setups):
    run = Run(range(hosts), setups)
    while run.scheduler.dispatcher._owed > 0:
        run.running += slices(
            command for batch in run.scheduler.dispatcher.dispatch() for command in batch.commands
        )
    return run


def test_thousands_of_idle_workers_cost_a_dispatch_a_few_offers(monkeypatch):
    run, offers, employ = crowd(3000, TREE), [], Scheduler.employ
    monkeypatch.setattr(
        Scheduler, "employ", lambda self, *offer: offers.append(offer) or employ(self, *offer)
    )
    for _ in range(20):
        for export in [one for one in run.end() if isinstance(one, ExportNode)]:
            run.send(NodeExported(export.worker, export.node, "snapshot"))
    assert len(run.running) > 10
    assert len(offers) < 3000 / 4


def test_the_members_keep_short_slices_while_the_tree_s_grow():
    run = Run([0] * 960, (Setup(Role.MEMBER),) * 2 + (Setup(Role.WALKER),) * 958)
    longest = {
        role: max(one.step_limit for one in run.running if one.role is role)
        for role in (Role.MEMBER, Role.WALKER)
    }
    assert longest[Role.WALKER] > 8 * longest[Role.MEMBER]


def test_a_tree_with_few_nodes_keeps_short_slices_while_others_fill_the_pool():
    run = Run([0] * 480, (Setup(Role.WALKER),) * 470 + LOOKAHEAD, {"uniform": True})
    node = next(one for one in run.running if one.role is Role.LOOKAHEAD)
    later = slices(run.send(ended(node, split_literal=1)))
    assert run.scheduler.dispatcher.pool.stretch > 6
    assert max(one.step_limit for one in later if one.role is Role.LOOKAHEAD) < Policy().lookahead_steps / 10


def test_a_member_among_hundreds_gets_the_best_batches_and_is_asked_for_few_clauses():
    run = Run([0] * 200, (Setup(Role.MEMBER),) * 200)
    reader, *senders = run.running
    for glue, sender in enumerate(senders):
        run.send(ended(sender, exported=ClauseBatch(np.array([1, 2, 3, 0]), np.array([200 - glue]))))
    (command,) = slices(run.send(ended(reader)))
    assert sorted(batch.glues[0] for batch in command.shared) == list(
        range(2, 2 + clause_logs.MAX_BATCHES_AT_ONCE)
    )
    assert 200 * command.export_limit <= clause_logs.EXPORT_NUMBERS


def test_a_batch_that_is_too_large_keeps_its_clauses_of_lowest_glue():
    batch = ClauseBatch(np.array([1, 2, 3, 4, 0, 5, 6, 0, 7, 8, 9, 0]), np.array([2, 3, 2]), b"deletions")
    best = batch.best(9)
    assert (best.clauses.tolist(), best.glues.tolist()) == ([1, 2, 3, 4, 0, 7, 8, 9, 0], [2, 2])
    assert (batch.best(1).clauses.tolist(), best.deletions, batch.best(12)) == (
        [7, 8, 9, 0],
        b"deletions",
        batch,
    )


def test_a_full_log_of_closed_cubes_keeps_the_shortest_that_are_still_news(monkeypatch):
    monkeypatch.setattr(clause_logs, "MAX_CUBES", 10)
    monkeypatch.setattr(clause_logs, "MAX_CUBES_AT_ONCE", 2)
    log, closed = clause_logs.CubeLog(), set()
    for cube in (1,), (2, 3), (4, 5, 6), *((number, 7, 8, 9) for number in range(10, 100)):
        closed.add(cube)
        log.post(cube, closed)
    closed.remove((2, 3))
    assert (log.clauses_from(0), log.clauses_from(log.end)) == ([-1, 0, -4, -5, -6, 0], [])
    assert len(log._entries) <= 10


@pytest.mark.parametrize("seconds_a_step, is_capped", [(1e-9, False), (2e-7, True)])
def test_slow_steps_stretch_less_so_that_a_slice_takes_seconds(seconds_a_step, is_capped):
    run = Run([0] * 300, LOOKAHEAD, batch_steps=10**7)
    for _ in range(6000):
        run.end(seconds=run.running[0].step_limit * seconds_a_step)
    longest = max(one.step_limit for one in run.running)
    expected = tree.LONGEST_SECONDS / seconds_a_step if is_capped else 10**7 * stretch_for(300)
    assert longest == pytest.approx(expected, rel=0.01)


def test_a_large_host_fetches_several_nodes_at_once():
    run = Run([0] * 16)
    for _ in range(200):
        run.end()
    exports = [one for one in run.send(HostJoined(16, tuple(range(16, 32)))) if isinstance(one, ExportNode)]
    assert len(exports) == 16 // tree.WORKERS_PER_SPARE + 1
    assert not any(isinstance(one, ExportNode) for one in run.end())


def test_a_stretched_batch_has_one_slice_however_many_nodes_wait():
    run = Run([0] * 120, batch_steps=10**7)
    for _ in range(600):
        commands = run.end(steps=1000, counts={"conflicts": 10})
    (command,) = slices(commands)
    assert command.conflict_limit > 100_000
