"""The open nodes and where they are, and the cubes that are closed."""

from bisect import insort
from dataclasses import dataclass, field

from treengeling.messages import Cube, JoinBranches, NodeId, Snapshot


@dataclass
class OpenNode:
    id: NodeId
    cube: Cube
    host: int
    snapshot: Snapshot | None = None  # until the host has it
    memory: int = 0
    steps_per_conflict: float = 0.0
    units_seen: int = 0


@dataclass
class Host:
    """A process with nodes. Any of its workers can run any of them."""

    ready: list[OpenNode] = field(default_factory=list)  # the shallowest first
    idle_workers: list[int] = field(default_factory=list)
    memory: int = 0
    awaits_node: bool = False

    def add(self, node: OpenNode) -> None:
        insort(self.ready, node, key=lambda other: len(other.cube))


class ClosedCubes:
    """The largest closed cubes: two siblings give way to their parent."""

    def __init__(self) -> None:
        self._cubes: set[Cube] = set()
        self._untold: dict[Cube, None] = {}
        self.progress = 0.0

    @property
    def cover_everything(self) -> bool:
        return () in self._cubes

    def close(self, cube: Cube) -> list[JoinBranches]:
        joins = []
        self.progress = min(self.progress + 0.5 ** len(cube), 1.0)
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
