"""A tree of cubes: where its open nodes are, which are closed, and how nodes reach idle hosts."""

from abc import ABC, abstractmethod
from bisect import insort
from dataclasses import dataclass, field, replace
from typing import Any

from treengeling.messages import (
    Command,
    Cube,
    ExportNode,
    Finish,
    JoinBranches,
    KeepDeletions,
    NodeId,
    RunSlice,
    Setup,
    SliceEnded,
    Snapshot,
    Status,
)
from treengeling.scheduler.approach import Commons, Placed


@dataclass
class OpenNode(Placed):
    cube: Cube = ()
    memory: int = 0
    shortest_seen: int = 0


@dataclass
class Host:
    """A process with nodes. Any of its workers can run any of them."""

    ready: list[OpenNode] = field(default_factory=list)  # the shallowest first
    target: int = 0  # open nodes that eager splitting aims for
    nodes: int = 0  # open ones, ready or not
    memory: int = 0
    awaits_node: bool = False

    def add(self, node: OpenNode) -> None:
        insort(self.ready, node, key=lambda other: len(other.cube))


class Tree(ABC):
    """A subclass says how a node is conquered. A node changes hosts only as a snapshot."""

    name: str

    def __init__(self, commons: Commons, snapshot: Snapshot, setup: Setup) -> None:
        self._commons = commons
        self._policy = commons.policy
        self._hosts = [Host() for _ in range(max(commons.host_of) + 1)]
        for host in commons.host_of:
            self._hosts[host].target += self._policy.nodes_per_worker
        self._a_worker_of = {host: worker for worker, host in enumerate(commons.host_of)}
        self._closed: set[Cube] = set()  # the largest: two siblings give way to their parent
        self.role = setup.role
        self.steps = 0
        self.progress = 0.0
        first = OpenNode(next(commons.ids), setup.role, 0, snapshot, setup)
        self.open: dict[NodeId, OpenNode] = {first.id: first}
        self._hosts[0].nodes = 1
        self._hosts[0].add(first)

    @abstractmethod
    def remaining_steps(self) -> float:
        """An estimate; infinite where there is none."""

    @abstractmethod
    def expected_steps(self) -> float: ...

    @abstractmethod
    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]: ...

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        node = self.open[event.node]
        host = self._hosts[node.host]
        if command.dual is not None:
            host.memory -= node.memory
        if event.status is Status.UNSAT:
            return self._close(node)
        host.memory += event.memory - node.memory
        node.memory = event.memory
        if event.split_literal and command.dual is not None:
            return self._split(node, command.dual, event)
        host.add(node)
        return []

    def fetch_node_for(self, index: int) -> ExportNode | None:
        """Have the host with the most waiting nodes give up its shallowest, which is likely the largest.

        A host that has just started on its last node asks already, if that leaves the donor some.
        """
        host = self._hosts[index]
        if host.awaits_node or host.ready:
            return None
        donor = max(self._hosts, key=lambda other: len(other.ready))
        runs_none = not host.nodes
        if len(donor.ready) <= (0 if runs_none else 1):
            return None
        if donor.ready[0].snapshot is not None and index not in self._commons.hungry:
            return None
        node = donor.ready.pop(0)
        donor.nodes -= 1
        donor.memory -= node.memory
        exporter, node.host = self._a_worker_of[node.host], index
        if node.snapshot is not None:  # the donor never got round to it
            self.receive(node.id, node.snapshot)
            return None
        host.awaits_node = True
        return ExportNode(exporter, node.id)

    def receive(self, node_id: NodeId, snapshot: Snapshot) -> None:
        node = self.open[node_id]
        host = self._hosts[node.host]
        node.snapshot = snapshot
        host.awaits_node = False
        host.nodes += 1
        host.memory += node.memory
        host.add(node)
        self._commons.tally.moves += 1

    def _lacks_nodes(self, host: Host) -> bool:
        return host.nodes < host.target or any(not self._hosts[other].ready for other in self._commons.hungry)

    def _dual_for(self, node: OpenNode) -> NodeId | None:
        """None if memory forbids a split. Else the room is held until the slice ends."""
        host = self._hosts[node.host]
        if host.memory + node.memory > self._policy.host_memory:
            return None
        host.memory += node.memory
        return next(self._commons.ids)

    def _slice_for(self, worker: int, node: OpenNode, **limits: Any) -> RunSlice:
        clauses = tuple(self._commons.shortest[node.shortest_seen :])
        node.shortest_seen = len(self._commons.shortest)
        return node.next_slice(worker, clauses=clauses, **limits)

    def _advance(self, share: float) -> None:
        self.progress = min(self.progress + share, 1.0)
        self._commons.tally.progress = max(self._commons.tally.progress, self.progress)

    def _split(self, node: OpenNode, dual_id: NodeId, event: SliceEnded) -> list[Command]:
        host, parent, tally = self._hosts[node.host], node.cube, self._commons.tally
        dual = self.open[dual_id] = replace(node, id=dual_id, cube=(*parent, -event.split_literal))
        node.cube = (*parent, event.split_literal)
        host.nodes += 1
        host.memory += dual.memory
        host.add(dual)
        host.add(node)
        tally.splits += 1
        tally.max_depth = max(tally.max_depth, len(node.cube))
        return [KeepDeletions(self.role, parent, event.deletions)]

    def _close(self, node: OpenNode) -> list[Command]:
        del self.open[node.id]
        self._hosts[node.host].nodes -= 1
        self._hosts[node.host].memory -= node.memory
        self._commons.tally.closed_nodes += 1
        commands: list[Command] = []
        cube = node.cube
        while cube and (sibling := (*cube[:-1], -cube[-1])) in self._closed:
            self._closed.remove(sibling)
            self._commons.closed_cubes.pop(sibling, None)
            commands.append(JoinBranches(self.role, cube[:-1], cube[-1]))
            cube = cube[:-1]
        if not cube:
            return [*commands, Finish(Status.UNSAT)]
        self._closed.add(cube)
        self._commons.closed_cubes[cube] = None
        if len(cube) <= 2:
            self._commons.shortest += (-literal for literal in (*cube, 0))
        return commands
