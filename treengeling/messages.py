"""What passes between scheduler, job and workers. Literals are signed variables of the internal clone."""

from dataclasses import dataclass, field
from enum import Enum, IntEnum
from typing import Any

Cube = tuple[int, ...]
NodeId = int
Snapshot = Any  # a node's arrays, or the executor's handle for them


class Status(IntEnum):
    """The answer. Its value is the command's exit code."""

    UNKNOWN = 0
    SAT = 10
    UNSAT = 20


class Role(Enum):
    BRANCH = "a node of the tree that learns clauses"
    LOOKAHEAD = "a node of the tree that looks ahead"
    SCOUT = "it probes the look-ahead tree, to estimate its size"
    MEMBER = "it learns clauses on the unsplit formula: the top-level worker, or one of the portfolio"
    WALKER = "local search"


@dataclass(frozen=True)
class Setup:
    """What a copy of the internal clone is to be."""

    role: Role = Role.BRANCH
    options: dict[str, int] = field(default_factory=dict)
    seed: int = 0
    share_size: int = 0  # the longest clause that it exports
    uses_channel: bool = False  # it exchanges clauses within its process, and not through the scheduler


@dataclass(frozen=True)
class RunSlice:
    """Import clauses, simplify and search. If the node is still open then and `dual` is given, split."""

    worker: int
    node: NodeId
    role: Role = Role.BRANCH
    conflict_limit: int | None = None
    step_limit: int | None = None
    dual: NodeId | None = None
    clauses: tuple[int, ...] = ()  # each ended by 0
    snapshot: Snapshot | None = None  # where the node is new to the host
    setup: Setup | None = None  # at the first slice of a copy of the internal clone


@dataclass(frozen=True)
class ExportNode:
    """Give the node up, as a snapshot."""

    worker: int
    node: NodeId


@dataclass(frozen=True)
class JoinBranches:
    """Both branches of the cube are closed, so the cube is."""

    tree: Role
    cube: Cube
    literal: int


@dataclass(frozen=True)
class KeepDeletions:
    """The cube was split. What its node had learned leaves the proof when the cube closes."""

    tree: Role
    cube: Cube
    deletions: bytes


@dataclass(frozen=True)
class Explain:
    """The cores are divided anew, for this reason."""

    text: str


@dataclass(frozen=True)
class Finish:
    status: Status
    model: Any = None


WorkerCommand = RunSlice | ExportNode
Command = WorkerCommand | JoinBranches | KeepDeletions | Explain | Finish


@dataclass(frozen=True)
class RootSimplified:
    snapshot: Snapshot  # of the internal clone
    setups: tuple[Setup, ...] = (Setup(),)  # one for each tree, scout, member and walker
    variables: int = 0
    clauses: int = 0
    uniform: bool = False  # the formula looks drawn uniformly at random


@dataclass(frozen=True)
class SliceEnded:
    worker: int
    node: NodeId
    status: Status = Status.UNKNOWN
    steps: int = 0
    memory: int = 0  # bytes of the node; a dual starts with as many
    split_literal: int = 0  # the node took it, and the dual its negation
    exported: tuple[int, ...] = ()  # clauses, each ended by 0
    shortest: tuple[int, ...] = ()  # the units and binary clauses that it exported, on whatever way
    closed_share: float = 0.0  # of the search space, by look-ahead search
    estimates: tuple[float, ...] = ()  # the steps of the look-ahead tree, by each of a scout's probes
    probe_was_cut: bool = False  # the last found no end, and its estimate is a lower bound
    model: Any = None  # 1 or -1 for each variable of the internal clone
    proof: bytes = b""
    deletions: bytes = b""  # of what the node handed over at its split
    counts: dict[str, int] = field(default_factory=dict)
    seconds: float = 0.0


@dataclass(frozen=True)
class NodeExported:
    worker: int
    node: NodeId
    snapshot: Snapshot


WorkerEvent = SliceEnded | NodeExported
Event = RootSimplified | WorkerEvent
