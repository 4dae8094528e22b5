"""Holds the nodes of one job and carries out commands on them, in the same way under every executor."""

import time
from dataclasses import replace
from threading import Lock
from typing import TYPE_CHECKING

from treengeling.common.messages import (
    ClauseBatch,
    ExportNode,
    Input,
    NodeExported,
    NodeId,
    Path,
    Role,
    RunSlice,
    Setup,
    SliceEnded,
    Snapshot,
    TracedSnapshot,
    WorkerCommand,
    WorkerEvent,
)
from treengeling.core.lookahead_node import LookaheadNode
from treengeling.core.node import ClauseChannel, Node
from treengeling.core.pooled import StopFlag
from treengeling.result import Status

if TYPE_CHECKING:
    from treengeling.core.counter_node import ComponentCache
    from treengeling.worker.counter import Counter
    from treengeling.worker.slice_checker import SliceChecker

AnyNode = Node | LookaheadNode
MAX_PROBES = 50  # in a slice
PROBE_OVERRUN = 3
CONFLICT_STEPS = 150  # for its analysis, so that a step takes about as long here as in look-ahead search


class Worker:
    """Threads may call `run` at once, as long as each has a node of its own."""

    def __init__(self, stop: StopFlag, node_memory: int = 0) -> None:
        self.stop = stop
        self._node_memory = node_memory
        self._channels = {role: ClauseChannel() for role in (Role.MEMBER, Role.EARLY)}
        self.nodes: dict[NodeId, AnyNode] = {}
        self._counters: dict[NodeId, Counter] = {}
        self._spare_counters: list[Counter] = []
        self._cache: ComponentCache | None = None
        self._slice_checker: SliceChecker | None = None  # where the proof is in pieces
        self._lock = Lock()

    def run(self, command: WorkerCommand) -> WorkerEvent:
        if isinstance(command, ExportNode):
            return NodeExported(command.worker, command.node, self._give_up(command.node))
        start, core_start = time.perf_counter(), time.thread_time()
        try:
            event = self._count(command) if command.role is Role.COUNTER else self._run_measured(command)
        except MemoryError:
            if command.role is not Role.EARLY:
                raise
            self.nodes.pop(command.node, None)  # the simplified formula may well fit
            event = SliceEnded(command.worker, command.node, lacks_memory=True)
        return replace(
            event, seconds=time.perf_counter() - start, core_seconds=time.thread_time() - core_start
        )

    def end_batch(self, events: tuple[WorkerEvent, ...]) -> tuple[WorkerEvent, ...]:
        """The events as the job may hear of them. Of an unchecked slice it only gets the counts."""
        start, slices = time.perf_counter(), sum(isinstance(one, SliceEnded) for one in events)
        if self._slice_checker is None or self._slice_checker.settings.checker is None:
            return events
        if self._slice_checker.end_batch():
            more = (time.perf_counter() - start) / max(slices, 1)
            return tuple(
                replace(one, seconds=one.seconds + more, core_seconds=one.core_seconds + more)
                if isinstance(one, SliceEnded)
                else one
                for one in events
            )
        return tuple(
            SliceEnded(one.worker, one.node, counts=one.counts) if isinstance(one, SliceEnded) else one
            for one in events
        )

    def _count(self, command: RunSlice) -> SliceEnded:
        """A counter is costly to load and keeps what it has learned, so a closed node's serves the next."""
        if command.snapshot is not None:
            from treengeling.core.counter_node import ComponentCache
            from treengeling.worker.counter import Counter

            with self._lock:
                spare = self._spare_counters.pop() if self._spare_counters else None
                cache = self._cache = self._cache or ComponentCache(command.cache_bytes)
            self._counters[command.node] = spare or Counter(
                command.snapshot, cache, self.stop, self._node_memory, command.node
            )
            self._counters[command.node].enter(command.path or Path())
        event = self._counters[command.node].run(command)
        if event.status:
            self._spare_counters.append(self._counters.pop(command.node))
        return event

    def _give_up(self, node: NodeId) -> Snapshot:
        snapshot, checker = self.nodes.pop(node).snapshot(), self._slice_checker
        return TracedSnapshot(snapshot, checker.settings, checker.states.pop(node)) if checker else snapshot

    def _adopt(self, command: RunSlice, snapshot: Snapshot) -> None:
        if isinstance(snapshot, TracedSnapshot):
            from treengeling.worker.slice_checker import SliceChecker

            with self._lock:
                self._slice_checker = self._slice_checker or SliceChecker(snapshot.settings, self.stop)
            self._slice_checker.adopt(command, snapshot.state)
            snapshot = snapshot.node
        self.nodes[command.node] = self._restore(command, snapshot)

    def _run_measured(self, command: RunSlice) -> SliceEnded:
        for unwanted in command.unwanted:
            self.nodes.pop(unwanted, None)
        if command.snapshot is not None:
            self._adopt(command, command.snapshot)
        node = self.nodes[command.node]
        before = node.statistics()
        if command.clauses:
            node.import_clauses(command.clauses)
        for clause_batch in command.shared:
            assert isinstance(node, Node)
            node.import_clauses(clause_batch.clauses, clause_batch.glues)
        event = self._run_slice(node, command)
        counts = {
            name: value - before[name] for name, value in node.statistics().items() if value != before[name]
        }
        steps = counts.get("steps", 0) + counts.get("upkeep_steps", 0)
        steps += CONFLICT_STEPS * counts.get("conflicts", 0)
        event = replace(event, counts=counts, steps=steps, memory=node.memory)
        if self._slice_checker and command.role is not Role.EARLY:
            event = self._slice_checker.certify(command, event)
        return event

    def _restore(self, command: RunSlice, snapshot: Snapshot) -> AnyNode:
        looks_ahead, setup = command.role in (Role.LOOKAHEAD, Role.SCOUT), command.setup
        if setup is None:
            return (LookaheadNode if looks_ahead else Node).restore(snapshot, self.stop, self._node_memory)
        if isinstance(snapshot, Input):
            return self._load(snapshot, setup)
        node = Node.restore(snapshot, self.stop, self._node_memory)
        node.configure(setup.options)
        if looks_ahead:
            lookahead = LookaheadNode.from_clone(node, setup.seed)
            if command.cube or command.path:
                path = command.path or Path(share=0.5 ** len(command.cube))
                lookahead.enter(command.cube, path.trail, path.share)
            return lookahead
        if command.role is not Role.BRANCH:
            self._leave_unsplit(node, setup)
        node.enter(command.cube)
        for backup in command.backup:
            node.import_clauses(backup.clauses, backup.glues)
        return node

    def _load(self, source: Input, setup: Setup) -> Node:
        node = Node.load(source.literals, setup.options, 0, source.is_traced, self.stop, self._node_memory)
        node.prepare_proof(source.variables, source.is_in_pieces)
        node.freeze_named(source.frozen)
        self._leave_unsplit(node, setup)
        return node

    def _leave_unsplit(self, node: Node, setup: Setup) -> None:
        channel = self._channels[setup.role] if setup.uses_channel else None
        node.leave_unsplit(setup.seed, setup.share_size, channel)

    def _run_slice(self, node: AnyNode, command: RunSlice) -> SliceEnded:
        match command.role, node:
            case Role.WALKER, Node():
                return _outcome(
                    node, command, Status.SAT if node.walk(command.step_limit or 0) else Status.UNKNOWN
                )
            case Role.MEMBER, Node():
                return _run_member(node, command)
            case Role.EARLY, Node():
                return _run_early(node, command)
            case Role.SCOUT, LookaheadNode():
                return _scout(node, command)
            case _, LookaheadNode():
                return self._run_lookahead(node, command)
        return self._run_branch(node, command)

    def _run_lookahead(self, node: LookaheadNode, command: RunSlice) -> SliceEnded:
        event = self._run_branch(node, command)
        dual = None if command.dual is None else self.nodes.get(command.dual)
        paths = tuple(Path(*one.path()) for one in (node, dual) if isinstance(one, LookaheadNode))
        return replace(event, closed_share=node.take_closed_share(), paths=paths)

    def _run_branch(self, node: AnyNode, command: RunSlice) -> SliceEnded:
        status = Status(node.search(command.conflict_limit, command.step_limit))
        if status is Status.UNKNOWN and command.dual is not None:
            if literal := node.choose_split():
                sides = (literal, -literal)
                sizes = tuple(map(node.variables_under, sides)) if isinstance(node, Node) else ()
                event = replace(_outcome(node, command, status), deletions=node.hand_over())
                if command.builds_dual:
                    self.nodes[command.dual] = node.split(literal)
                else:
                    assert isinstance(node, Node)
                    node.enter((literal,))
                return replace(event, split_literal=literal, sizes=sizes)
            status = Status(node.search(0, 0))
        event = _outcome(node, command, status)
        if status is Status.UNSAT:
            return replace(event, proof=event.proof + self.nodes.pop(command.node).hand_over())
        return event


def _run_member(node: Node, command: RunSlice) -> SliceEnded:
    """A backup is listed at level 0."""
    steps = command.step_limit or 0
    status = Status(node.search(steps=steps) if command.wants_backup else node.continue_search(steps))
    exported = node.take_exported()
    if command.export_limit == 0:  # the channel reaches every other member
        exported = None
    backup = (
        ClauseBatch(*node.learned_clauses()) if command.wants_backup and status is Status.UNKNOWN else None
    )
    event = _outcome(node, command, status)
    return replace(
        event,
        exported=exported and ClauseBatch(*exported).best(command.export_limit),
        shortest=node.take_shortest(),
        backup=backup,
    )


def _run_early(node: Node, command: RunSlice) -> SliceEnded:
    event = _run_member(node, command)
    return event if event.model is None else replace(event, model=node.names() * event.model)


def _scout(node: LookaheadNode, command: RunSlice) -> SliceEnded:
    """Probe until the steps are used up. The last probe may go beyond them, but not without bound."""
    limit = command.step_limit or 0
    end = node.statistics()["steps"] + limit
    estimates: list[float] = []
    ended = True
    while ended and len(estimates) < MAX_PROBES and (not estimates or node.statistics()["steps"] < end):
        estimate, ended, model = node.probe(PROBE_OVERRUN * limit)
        if model is not None:
            return SliceEnded(command.worker, command.node, Status.SAT, model=model)
        estimates.append(estimate)
    return SliceEnded(command.worker, command.node, estimates=tuple(estimates), probe_was_cut=not ended)


def _outcome(node: AnyNode, command: RunSlice, status: Status) -> SliceEnded:
    model = node.model() if status is Status.SAT else None
    proof, witnesses = node.take_proof(), node.take_witnesses()
    return SliceEnded(command.worker, command.node, status, model=model, proof=proof, witnesses=witnesses)
