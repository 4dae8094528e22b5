"""The open nodes and where they are, and the cubes that are closed."""

from bisect import insort
from dataclasses import dataclass, field
from typing import Any

from treengeling.messages import Cube, JoinBranches, NodeId, RunSlice, Setup, Snapshot


@dataclass
class OpenNode:
    id: NodeId
    cube: Cube
    host: int
    snapshot: Snapshot | None = None  # until the host has it
    setup: Setup | None = None  # likewise
    memory: int = 0
    steps_per_conflict: float = 0.0
    units_seen: int = 0

    def next_slice(self, worker: int, **limits: Any) -> RunSlice:
        command = RunSlice(worker, self.id, snapshot=self.snapshot, setup=self.setup, **limits)
        self.snapshot = self.setup = None
        return command


@dataclass
class Host:
    """A process with nodes. Any of its workers can run any of them."""

    ready: list[OpenNode] = field(default_factory=list)  # the shallowest first
    idle_workers: list[int] = field(default_factory=list)
    target: int = 0  # open nodes that eager splitting aims for
    nodes: int = 0  # open ones, ready or not
    memory: int = 0
    awaits_node: bool = False

    def add(self, node: OpenNode) -> None:
        insort(self.ready, node, key=lambda other: len(other.cube))


@dataclass
class Tally:
    splits: int = 0
    closed_nodes: int = 0
    moves: int = 0
    max_depth: int = 0
    progress: float = 0.0  # a closed cube of depth d is 2^-d of the search space


class ClosedCubes:
    """The largest closed cubes: two siblings give way to their parent."""

    def __init__(self) -> None:
        self._cubes: set[Cube] = set()
        self._untold: dict[Cube, None] = {}

    @property
    def cover_everything(self) -> bool:
        return () in self._cubes

    def close(self, cube: Cube) -> list[JoinBranches]:
        joins = []
        while cube and (sibling := (*cube[:-1], -cube[-1])) in self._cubes:
            self._cubes.remove(sibling)
            self._untold.pop(sibling, None)
            joins.append(JoinBranches(cube[:-1], cube[-1]))
            cube = cube[:-1]
        self._cubes.add(cube)
        self._untold[cube] = None
        return joins

    def take_new_clauses(self) -> tuple[int, ...]:
        """The negations of the cubes closed since the last call, each ended by 0."""
        clauses = tuple(-literal for cube in self._untold for literal in (*cube, 0))
        self._untold.clear()
        return clauses
