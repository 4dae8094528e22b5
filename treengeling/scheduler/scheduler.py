"""Decides which node runs where, with what limit, and whether it splits."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from treengeling.messages import (
    Command,
    Event,
    ExportNode,
    Finish,
    KeepDeletions,
    NodeExported,
    NodeId,
    RootSimplified,
    RunSlice,
    SliceEnded,
    Snapshot,
    Status,
    WorkerCommand,
)
from treengeling.scheduler.policy import ConflictLimit, Policy, TopLevelShare
from treengeling.scheduler.tree import ClosedCubes, Host, OpenNode, Tally

TOP_LEVEL: NodeId = 0
FIRST_CLONE: NodeId = 1
FILLER_DIVISOR = 8  # a top-level slice that only fills a wait for nodes is that much shorter


class Scheduler:
    """`hosts` gives each worker's host, counted from 0. A node changes hosts only as a snapshot."""

    def __init__(self, policy: Policy, hosts: Sequence[int]) -> None:
        self._policy = policy
        self._host_of = hosts
        self._hosts = [Host() for _ in range(max(hosts) + 1)]
        for worker, host in enumerate(hosts):
            self._hosts[host].idle_workers.insert(0, worker)
            self._hosts[host].target += policy.nodes_per_worker
        self._a_worker_of = {host: worker for worker, host in enumerate(hosts)}
        self._limit = ConflictLimit(policy, window=max(policy.nodes_per_worker * len(hosts), 8))
        self._share = TopLevelShare(policy)
        self._ids = count(FIRST_CLONE + 1)
        self._open: dict[NodeId, OpenNode] = {}
        self._closed = ClosedCubes()
        self._running: dict[NodeId, RunSlice] = {}
        self._slices_of = [0] * len(hosts)
        self._hungry = set(range(len(self._hosts)))  # hosts with an idle worker
        self._top_level: OpenNode | None = None
        self._units: list[int] = []  # of the top-level worker, each ended by 0
        self._finished = False
        self.tally = Tally()

    def describe(self) -> str:
        share = self._share.share if self._top_level else 0
        return (
            f"{self.tally.progress:.4%} closed, {len(self._open)} nodes open, "
            f"conflict limit {self._limit.value}, top-level share {share:.2f}"
        )

    def handle(self, *events: Event) -> list[Command]:
        """After a `Finish`, every event is ignored."""
        commands: list[Command] = []
        for event in events:
            if self._finished:
                break
            match event:
                case RootSimplified():
                    self._plant(event)
                case SliceEnded():
                    commands += self._end_slice(event)
                case NodeExported():
                    self._receive(self._open[event.node], event.snapshot)
        if not self._finished:
            hungry = sorted(self._hungry)
            for host in hungry:
                commands += self._employ(host)
            for host in hungry:
                commands += self._fetch_node_for(host)
        return commands

    def _plant(self, event: RootSimplified) -> None:
        self._open[FIRST_CLONE] = OpenNode(FIRST_CLONE, (), 0, event.snapshot, event.branch)
        self._hosts[0].nodes = 1
        self._hosts[0].add(self._open[FIRST_CLONE])
        if event.unsplit:
            self._top_level = OpenNode(TOP_LEVEL, (), len(self._hosts) - 1, event.snapshot, event.unsplit[0])

    def _end_slice(self, event: SliceEnded) -> list[Command]:
        command = self._running.pop(event.node)
        self._slices_of[event.worker] -= 1
        if not self._slices_of[event.worker]:
            self._hosts[self._host_of[event.worker]].idle_workers.append(event.worker)
            self._hungry.add(self._host_of[event.worker])
        if event.status is Status.SAT or (event.status is Status.UNSAT and event.node == TOP_LEVEL):
            return [self._finish(event.status, event.model)]
        if event.node == TOP_LEVEL:
            self._units += event.exported
            self._share.record_top_level(event.steps)
            return []
        node = self._open[event.node]
        if command.dual is not None:
            self._hosts[node.host].memory -= node.memory
        if event.status is Status.UNSAT:
            commands = self._close(node)
        else:
            commands = self._keep_open(node, command, event)
        self._share.record_tree(event.steps, self.tally.progress)
        return commands

    def _close(self, node: OpenNode) -> list[Command]:
        del self._open[node.id]
        self._hosts[node.host].nodes -= 1
        self._hosts[node.host].memory -= node.memory
        self.tally.closed_nodes += 1
        self.tally.progress = min(self.tally.progress + 0.5 ** len(node.cube), 1.0)
        self._limit.record(closed=True)
        commands: list[Command] = [*self._closed.close(node.cube)]
        if self._closed.cover_everything:
            commands.append(self._finish(Status.UNSAT))
        return commands

    def _keep_open(self, node: OpenNode, command: RunSlice, event: SliceEnded) -> list[Command]:
        host = self._hosts[node.host]
        host.memory += event.memory - node.memory
        node.memory = event.memory
        node.steps_per_conflict = event.steps / (command.conflict_limit or 1)
        self._limit.record(opened=bool(event.split_literal))
        if not event.split_literal or command.dual is None:
            host.add(node)
            return []
        parent = node.cube
        dual = replace(node, id=command.dual, cube=(*parent, -event.split_literal))
        node.cube = (*parent, event.split_literal)
        self._open[dual.id] = dual
        host.nodes += 1
        host.memory += dual.memory
        host.add(dual)
        host.add(node)
        self.tally.splits += 1
        self.tally.max_depth = max(self.tally.max_depth, len(node.cube))
        return [KeepDeletions(parent, event.deletions)]

    def _finish(self, status: Status, model: object = None) -> Finish:
        self._finished = True
        return Finish(status, model)

    def _employ(self, index: int) -> list[RunSlice]:
        """Give work to the host's idle workers, as far as it has any."""
        host = self._hosts[index]
        commands: list[RunSlice] = []
        while host.idle_workers:
            worker = host.idle_workers[-1]
            batch = self._top_level_batch(worker) or self._tree_batch(worker)
            if not batch:
                return commands
            host.idle_workers.pop()
            self._slices_of[worker] = len(batch)
            self._running.update((command.node, command) for command in batch)
            commands += batch
        self._hungry.remove(index)
        return commands

    def _top_level_batch(self, worker: int) -> list[RunSlice]:
        node = self._top_level
        if node is None or node.host != self._host_of[worker] or TOP_LEVEL in self._running:
            return []
        if self._hosts[node.host].ready and not self._share.top_level_is_due:
            return []
        clauses = self._closed.take_new_clauses()
        steps = self._policy.top_level_steps // (1 if self._share.top_level_is_due else FILLER_DIVISOR)
        return [node.next_slice(worker, step_limit=steps, clauses=clauses)]

    def _tree_batch(self, worker: int) -> list[RunSlice]:
        """The shallowest nodes while more are wanted; else the deepest, which keeps their number down."""
        host = self._hosts[self._host_of[worker]]
        broaden = host.nodes < host.target
        starving = any(not self._hosts[other].ready for other in self._hungry)
        hurry = self._policy.eager and (broaden or starving)
        most = max(1, len(host.ready) // 2, len(host.ready) - 2)  # the rest is there for other hosts
        batch: list[RunSlice] = []
        steps = 0.0
        while host.ready and len(batch) < most and (not batch or steps < self._policy.batch_steps):
            node = host.ready.pop(0 if broaden else -1)
            batch.append(self._slice_for(worker, node, hurry))
            steps += node.steps_per_conflict * (batch[-1].conflict_limit or 0)
        return batch

    def _slice_for(self, worker: int, node: OpenNode, hurry: bool) -> RunSlice:
        host = self._hosts[node.host]
        limit, dual = self._limit.value, None
        if host.memory + node.memory <= self._policy.host_memory:
            host.memory += node.memory  # held for the dual until the slice ends
            limit, dual = self._policy.min_conflicts if hurry else limit, next(self._ids)
        clauses = tuple(self._units[node.units_seen :])
        node.units_seen = len(self._units)
        return node.next_slice(worker, conflict_limit=limit, dual=dual, clauses=clauses)

    def _fetch_node_for(self, index: int) -> Sequence[WorkerCommand]:
        """Have the host with the most waiting nodes give up its shallowest, which is likely the largest.

        A host that has just started on its last node asks already, if that leaves the donor some.
        """
        host = self._hosts[index]
        if host.awaits_node or host.ready:
            return []
        donor = max(self._hosts, key=lambda other: len(other.ready))
        spare = 0 if host.idle_workers or self._runs_top_level(index) else 1
        if len(donor.ready) <= spare or (donor.ready[0].snapshot is not None and not host.idle_workers):
            return []
        node = donor.ready.pop(0)
        donor.nodes -= 1
        donor.memory -= node.memory
        exporter, node.host = self._a_worker_of[node.host], index
        if node.snapshot is not None:  # the donor never got round to it
            self._receive(node, node.snapshot)
            return self._employ(index)
        host.awaits_node = True
        return [ExportNode(exporter, node.id)]

    def _runs_top_level(self, index: int) -> bool:
        return TOP_LEVEL in self._running and self._host_of[self._running[TOP_LEVEL].worker] == index

    def _receive(self, node: OpenNode, snapshot: Snapshot) -> None:
        host = self._hosts[node.host]
        node.snapshot = snapshot
        host.awaits_node = False
        host.nodes += 1
        host.memory += node.memory
        host.add(node)
        self.tally.moves += 1
