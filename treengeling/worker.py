"""Hosts solver nodes and carries out commands on them. The same class serves under every executor."""

import time
from dataclasses import replace

from treengeling._core import ClauseChannel, Node, StopFlag
from treengeling.messages import (
    ExportNode,
    NodeExported,
    NodeId,
    RunSlice,
    Setup,
    SliceEnded,
    Status,
    WorkerCommand,
    WorkerEvent,
)


class Worker:
    """Threads may call `run` at once, as long as each has a node of its own."""

    def __init__(self, stop: StopFlag) -> None:
        self._stop = stop
        self._channel = ClauseChannel()
        self._unsplit: dict[NodeId, Setup] = {}
        self.nodes: dict[NodeId, Node] = {}

    def run(self, command: WorkerCommand) -> WorkerEvent:
        match command:
            case ExportNode():
                return NodeExported(command.worker, command.node, self.nodes.pop(command.node).snapshot())
            case RunSlice():
                return self._run_measured(command)

    def _run_measured(self, command: RunSlice) -> SliceEnded:
        start = time.perf_counter()
        if command.snapshot is not None:
            self.nodes[command.node] = Node.restore(command.snapshot, self._stop)
        node = self.nodes[command.node]
        if command.setup is not None:
            self._set_up(command.node, command.setup)
        before = node.statistics()
        if command.node in self._unsplit:
            event = self._run_unsplit(node, command)
        else:
            event = self._run_branch(node, command)
        counts = {
            name: value - before[name] for name, value in node.statistics().items() if value != before[name]
        }
        steps = counts.get("steps", 0) + counts.get("upkeep_steps", 0)
        return replace(
            event, counts=counts, steps=steps, memory=node.memory, seconds=time.perf_counter() - start
        )

    def _set_up(self, node: NodeId, setup: Setup) -> None:
        self.nodes[node].configure(setup.options)
        if setup.unsplit:
            self._unsplit[node] = setup
            channel = self._channel if setup.uses_channel else None
            self.nodes[node].leave_unsplit(setup.seed, setup.share_size, channel)

    def _run_unsplit(self, node: Node, command: RunSlice) -> SliceEnded:
        if self._unsplit[command.node].walks:
            status = Status.SAT if node.walk(command.step_limit or 0) else Status.UNKNOWN
        else:
            status = _search(node, command)
        return replace(_outcome(node, command, status), exported=node.take_exported())

    def _run_branch(self, node: Node, command: RunSlice) -> SliceEnded:
        status = _search(node, command)
        if status is Status.UNKNOWN and command.dual is not None:
            if literal := node.choose_split():
                event = replace(_outcome(node, command, status), deletions=node.hand_over())
                self.nodes[command.dual] = node.split(literal)
                return replace(event, split_literal=literal)
            status = Status(node.search(0))
        event = _outcome(node, command, status)
        if status is Status.UNSAT:
            return replace(event, proof=event.proof + self.nodes.pop(command.node).hand_over())
        return event


def _search(node: Node, command: RunSlice) -> Status:
    if command.clauses:
        node.import_clauses(command.clauses)
    return Status(node.search(command.conflict_limit, command.step_limit))


def _outcome(node: Node, command: RunSlice, status: Status) -> SliceEnded:
    model = node.model() if status is Status.SAT else None
    return SliceEnded(command.worker, command.node, status, model=model, proof=node.take_proof())
