"""A tree of cubes: where its open nodes are, which are closed, and how nodes reach idle hosts."""

from abc import ABC, abstractmethod
from bisect import insort
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from treengeling.common.messages import (
    Command,
    Cube,
    ExportNode,
    Finish,
    JoinBranches,
    KeepDeletions,
    NodeId,
    Path,
    RunSlice,
    Setup,
    SliceEnded,
    Snapshot,
)
from treengeling.result import Status
from treengeling.scheduler.approach import NOWHERE, Placed, SchedulerContext
from treengeling.scheduler.outlook import Forecaster
from treengeling.scheduler.shares import Claim
from treengeling.scheduler.state import SavedTree
from treengeling.scheduler.worker_pool import stretch_for

DONORS_ASKED = 8
WORKERS_PER_SPARE = 4  # a host asks for nodes until it has a waiting one for so many workers, and one more
# To which slices stretch at most: the number of workers that can be kept busy, against how soon they react.
LONGEST_SECONDS = 4.4
ALL_BUT_CLOSED = 1 - 1e-9  # the most progress of a tree with an open node, whatever the rounding


@dataclass
class OpenNode(Placed):
    cube: Cube = ()
    path: Path | None = None  # at the end of its last slice
    memory: int = 0
    shortest_seen: int = 0
    exporter: int = NOWHERE  # the host that is giving it up


@dataclass
class Host:
    """A process with nodes. Any of its workers can run any of them."""

    index: int
    target: int  # open nodes that eager splitting aims for
    ready: list[OpenNode] = field(default_factory=list)  # the shallowest first
    nodes: int = 0  # open ones, ready or not
    memory: int = 0
    awaited: int = 0  # nodes that other hosts are giving up for it


class Tree(ABC):
    """A subclass says how a node is conquered.

    A node changes hosts as a snapshot. One that no host has is only its cube and path, and is built from the
    internal clone, whose clauses never leave the proof.
    """

    name: str

    def __init__(
        self, context: SchedulerContext, setup: Setup, saved: SavedTree, notes: dict[str, Any]
    ) -> None:
        self._context = context
        self._policy = context.policy
        self._setup = setup
        self._hosts: dict[int, Host] = {}
        self._donors: dict[int, Host] = {}  # every host with a ready node, and some that have just run out
        self._closed = context.closed[setup.role] = set(saved.closed)  # two siblings give way to their parent
        for cube in saved.closed:
            context.closed_log.post(cube, self._closed)
        self.role = setup.role
        self._forecaster = Forecaster(self.role, context.shape)
        self.is_sampled = False  # others have most of the steps
        self.steps: int = notes.get("steps", 0)
        self._timed_steps, self._timed_seconds = 0, 0.0  # of its nodes' slices in this run
        self.progress = saved.progress
        self._unbuilt = [
            OpenNode(next(context.ids), self.role, cube=cube, path=path) for cube, path in saved.open
        ]
        self._unbuilt.sort(key=lambda node: len(node.cube))
        self.open: dict[NodeId, OpenNode] = {node.id: node for node in self._unbuilt}

    @abstractmethod
    def estimate(self) -> tuple[float, float] | None:
        """The steps that are left, and the number of samples on which that rests."""

    @abstractmethod
    def expected_steps(self) -> float: ...

    @abstractmethod
    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]: ...

    def claim(self) -> Claim:
        if estimate := self.estimate():
            self._forecaster.report(self.steps, *estimate)
        return Claim(self._forecaster.outlook(self.steps), self.expected_steps())

    def notes(self) -> dict[str, Any]:
        return {"steps": self.steps}

    def save(self) -> SavedTree:
        nodes = tuple((node.cube, node.path) for node in self.open.values())
        return SavedTree(nodes, tuple(self._closed), self.progress)

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        node = self.open[event.node]
        host = self._hosts[node.host]
        self._timed_steps += event.steps
        self._timed_seconds += event.seconds
        if command.dual is not None:
            host.memory -= node.memory
        if event.status is Status.UNSAT:
            return self._close(node)
        host.memory += event.memory - node.memory
        node.memory = event.memory
        node.path = event.paths[0] if event.paths else None
        if not event.split_literal or command.dual is None:
            self._make_ready(host, node)
            return []
        parent = node.cube
        dual = self._split(node, command.dual, event.split_literal, event.paths[1] if event.paths else None)
        if not command.builds_dual:
            self._set_aside(dual)
        else:
            self._settle(host, dual)
        self._make_ready(host, node)
        return [KeepDeletions(self.role, parent, event.deletions)]

    def lose_slice(self, command: RunSlice) -> None:
        node = self.open[command.node]
        self._hosts[node.host].nodes -= 1
        self._hosts[node.host].memory -= node.memory * (1 if command.dual is None else 2)
        self._unbuild(node)

    def lose_host(self, index: int) -> None:
        self._donors.pop(index, None)
        if self._hosts.pop(index, None) is None:
            return
        for node in self.open.values():
            if node.exporter == index and node.host in self._hosts:
                self._hosts[node.host].awaited -= 1
            if node.exporter == index or (node.host, node.exporter) == (index, NOWHERE):
                self._unbuild(node)

    def fetch_nodes_for(self, index: int) -> list[ExportNode]:
        """Have hosts with many waiting nodes give up their shallowest, which are likely the largest.

        A host that has started on its last nodes asks already, if that leaves the donor more than it has.
        """
        host, exports = self._host(index), []
        spares = len(self._context.pool.hosts[index].workers) // WORKERS_PER_SPARE
        while (stock := len(host.ready) + host.awaited) <= spares and not self._unbuilt:
            donor = self._best_donor()
            if donor is None or len(donor.ready) <= 2 * stock + bool(host.nodes):
                break
            if donor.ready[0].snapshot is not None and index not in self._context.idle_hosts:
                break
            node = donor.ready.pop(0)
            donor.nodes -= 1
            donor.memory -= node.memory
            node.host = index
            host.awaited += 1
            if node.snapshot is not None:  # the donor never got round to it
                self.receive(node.id, node.snapshot)
            else:
                node.exporter = donor.index
                exports.append(ExportNode(self._context.pool.hosts[donor.index].workers[0], node.id))
        return exports

    def receive(self, node_id: NodeId, snapshot: Snapshot) -> None:
        node = self.open[node_id]
        if node.host not in self._hosts:
            self._unbuild(node)
            return
        node.snapshot, node.exporter = snapshot, NOWHERE
        self._hosts[node.host].awaited -= 1
        self._settle(self._hosts[node.host], node)
        self._context.tally.moves += 1
        self._context.fed_hosts.append(node.host)

    def _host(self, index: int) -> Host:
        if index not in self._hosts:
            workers = len(self._context.pool.hosts[index].workers)
            self._hosts[index] = Host(index, workers * self._policy.nodes_per_worker)
        return self._hosts[index]

    def _stocked_host(self, worker: int) -> Host:
        """The worker's host, with one more of the unbuilt nodes if it can use one."""
        host = self._host(self._context.pool.host_of[worker])
        has_room = 2 * host.memory < self._context.memory_of(host.index) and self._may_copy(host)
        if self._unbuilt and (not host.ready or (host.nodes < host.target and has_room)):
            node = self._unbuilt.pop()
            self._unfold(node)
            node.build_on(host.index, self._context.clone, self._setup)
            self._settle(host, node)
        return host

    def _unfold(self, node: OpenNode) -> None:
        """Each branch that look-ahead search had put off becomes a node, with the facts of its level."""
        if (path := node.path) is not None:
            for size, decision, share in path.levels:
                facts = Path(path.trail[:size], share=share)
                self._unbuilt.append(self._split(node, next(self._context.ids), decision, facts))
            node.path = replace(path, levels=())

    def _may_copy(self, host: Host) -> bool:
        """Else its duals stay cubes."""
        return True

    def _unbuild(self, node: OpenNode) -> None:
        self._set_aside(node)
        self._context.tally.rebuilds += 1

    def _set_aside(self, node: OpenNode) -> None:
        node.host = node.exporter = NOWHERE
        node.snapshot = None
        node.memory = node.shortest_seen = 0
        self._unbuilt.append(node)

    def _settle(self, host: Host, node: OpenNode) -> None:
        host.nodes += 1
        host.memory += node.memory
        self._make_ready(host, node)

    def _make_ready(self, host: Host, node: OpenNode) -> None:
        insort(host.ready, node, key=lambda other: len(other.cube))
        self._donors[host.index] = host

    def _best_donor(self) -> Host | None:
        """Of a few hosts, which then go to the back of the line."""
        asked = list(islice(self._donors.values(), DONORS_ASKED))
        for host in asked:
            del self._donors[host.index]
            if host.ready:
                self._donors[host.index] = host
        return max(asked, key=lambda host: len(host.ready), default=None)

    def _lacks_nodes(self, host: Host) -> bool:
        if self._unbuilt:
            return False
        return host.nodes < host.target or any(
            not self._host(other).ready for other in self._context.idle_hosts
        )

    def _stretch(self) -> float:
        """A tree with few nodes sends few messages, however many workers the others keep busy."""
        stretch = min(self._context.pool.stretch, stretch_for(len(self.open)))
        batch_seconds = self._policy.batch_steps * self._timed_seconds / (self._timed_steps + 1)
        return max(min(stretch, LONGEST_SECONDS / batch_seconds), 1.0) if batch_seconds else stretch

    def _dual_for(self, node: OpenNode) -> NodeId | None:
        """None if memory forbids a split. Else the room is held until the slice ends."""
        host = self._hosts[node.host]
        if host.memory + node.memory > self._context.memory_of(host.index):
            return None
        host.memory += node.memory
        return next(self._context.ids)

    def _slice_for(self, worker: int, node: OpenNode, **limits: Any) -> RunSlice:
        clauses = tuple(self._context.shortest[node.shortest_seen :])
        node.shortest_seen = len(self._context.shortest)
        if limits.get("dual") is not None and not self._may_copy(self._hosts[node.host]):
            limits.update(builds_dual=False)
        if node.setup is not None:
            limits.update(cube=node.cube, path=node.path)
        return node.next_slice(worker, clauses=clauses, **limits)

    def _advance(self, share: float) -> None:
        self.progress = min(self.progress + share, ALL_BUT_CLOSED)
        self._context.tally.progress = max(self._context.tally.progress, self.progress)

    def _split(self, node: OpenNode, dual_id: NodeId, literal: int, dual_path: Path | None) -> OpenNode:
        dual = self.open[dual_id] = replace(node, id=dual_id, cube=(*node.cube, -literal), path=dual_path)
        node.cube = (*node.cube, literal)
        tally = self._context.tally
        tally.splits += 1
        tally.max_depth = max(tally.max_depth, len(node.cube))
        return dual

    def _close(self, node: OpenNode) -> list[Command]:
        del self.open[node.id]
        self._hosts[node.host].nodes -= 1
        self._hosts[node.host].memory -= node.memory
        self._context.tally.closed_nodes += 1
        commands = self._refute(node.cube)
        if self.open:
            return commands
        self.progress = self._context.tally.progress = 1.0
        return [*commands, Finish(Status.UNSAT)]

    def _refute(self, cube: Cube) -> list[Command]:
        commands: list[Command] = []
        while cube and (sibling := (*cube[:-1], -cube[-1])) in self._closed:
            self._closed.remove(sibling)
            commands.append(JoinBranches(self.role, cube[:-1], cube[-1]))
            cube = cube[:-1]
        assert bool(cube) == bool(self.open)
        if cube:
            self._closed.add(cube)
            self._context.closed_log.post(cube, self._closed)
        if 0 < len(cube) <= 2:
            self._context.shortest += (-literal for literal in (*cube, 0))
        return commands
