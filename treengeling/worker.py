"""Hosts solver nodes and carries out commands on them. The same class serves under every executor."""

import time
from dataclasses import replace

from treengeling._core import Node, StopFlag
from treengeling.messages import (
    ExportNode,
    NodeExported,
    NodeId,
    RunSlice,
    SliceEnded,
    Status,
    WorkerCommand,
    WorkerEvent,
)


class Worker:
    """Threads may call `run` at once, as long as each has a node of its own."""

    def __init__(self, stop: StopFlag) -> None:
        self._stop = stop
        self._units_told = 0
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
        before = node.statistics()
        event = self._run_slice(node, command)
        counts = {name: value - before[name] for name, value in node.statistics().items() if value != before[name]}
        steps = counts.get("steps", 0) + counts.get("upkeep_steps", 0)
        return replace(event, counts=counts, steps=steps, memory=node.memory, seconds=time.perf_counter() - start)

    def _run_slice(self, node: Node, command: RunSlice) -> SliceEnded:
        if command.clauses:
            node.import_clauses(command.clauses)
        status = Status(node.search(command.conflict_limit, command.step_limit))
        literal = 0
        if status is Status.UNKNOWN and command.dual is not None:
            literal = node.choose_split()
            if not literal:
                status = Status(node.search(0))
        event = SliceEnded(command.worker, command.node, status, proof=node.take_proof())
        if status is Status.SAT:
            return replace(event, model=node.model())
        if command.top_level:
            units = node.fixed_literals(self._units_told)
            self._units_told += len(units)
            return replace(event, units=tuple(units))
        if status is Status.UNSAT:
            return replace(event, proof=event.proof + self.nodes.pop(command.node).hand_over())
        if literal and command.dual is not None:
            deletions = node.hand_over()
            self.nodes[command.dual] = node.split(literal)
            return replace(event, split_literal=literal, deletions=deletions)
        return event
