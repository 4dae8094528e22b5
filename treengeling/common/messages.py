"""What passes between scheduler, job and workers. Literals are signed variables of the internal clone."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treengeling.common.order import Order
from treengeling.result import Status

Cube = tuple[int, ...]
NodeId = int
Snapshot = Any  # a node's arrays, or the executor's handle for them


class TracedSnapshot(NamedTuple):
    """A snapshot of a job whose proof is in pieces. `proofs/receipts.py` has the types of the additions."""

    node: Snapshot
    settings: Any
    state: Any


class Role(Enum):
    BRANCH = "a node of the tree that learns clauses"
    LOOKAHEAD = "a node of the tree that looks ahead"
    SCOUT = "it probes the look-ahead tree, to estimate its size"
    MEMBER = "it learns clauses on the unsplit formula: the top-level worker, or one of the portfolio"
    WALKER = "local search"
    COUNTER = "it counts or lists the models under a path"
    EARLY = "it learns clauses on the input as it was read"

    __hash__ = object.__hash__  # Enum's own is written in Python, and a scheduler needs dozens for each slice


@dataclass(frozen=True)
class Setup:
    """What a copy of the internal clone is to be."""

    role: Role = Role.BRANCH
    options: dict[str, int] = field(default_factory=dict)
    seed: int = 0
    share_size: int = 0  # the longest clause that it exports
    uses_channel: bool = False  # so only clauses for other hosts go through the scheduler


@dataclass(frozen=True)
class Path:
    """What is left of a depth-first search: the branch of the trail, and those that were put off.

    In look-ahead search, the proof holds what makes the trail follow. In a count it has the decisions alone.
    """

    trail: tuple[int, ...] = ()  # the literals that hold at its top level, or are pure there
    # For each level below: how many of them hold there, its decision, and the share of the other branch.
    levels: tuple[tuple[int, int, float], ...] = ()
    share: float = 1.0  # of the whole search space, that is left at the top level

    @property
    def whole_share(self) -> float:
        return self.share + sum(share for _, _, share in self.levels)


@dataclass(frozen=True, eq=False)
class Space:
    """The formula of a count. It takes the place of the internal clone."""

    clauses: NDArray[np.int32]  # each ended by 0
    variables: int
    shown: int  # the first so many variables tell models apart
    is_listing: bool
    patience: int  # steps without a model, before clause learning is asked
    options: dict[str, int]  # for that
    seed: int
    order: Order | None = None  # with one, only the least model of each class counts
    priorities: NDArray[np.float64] | None = None  # of the variables, if a tree decomposition is narrow


@dataclass(frozen=True, eq=False)
class Input:
    """The formula of the early solvers. It takes the place of the internal clone, and each loads it."""

    literals: NDArray[np.int32]  # each clause ended by 0
    variables: int
    frozen: NDArray[np.int32]  # variables
    is_traced: bool = False
    is_in_pieces: bool = False


@dataclass(frozen=True, eq=False)
class ClauseBatch:
    """Clauses that a member has learned: the latest for the others, or its best as its backup."""

    clauses: NDArray[np.int32]  # each ended by 0
    glues: NDArray[np.int32]
    deletions: bytes = b""  # of their copies in the proof; in a proof of pieces, the name of their bundle

    def __reduce__(self) -> tuple[Any, ...]:
        """A message has dozens, and bytes pickle several times as quickly as arrays."""
        arrays = (np.asarray(array, np.int32).tobytes() for array in (self.clauses, self.glues))
        return _batch_of, (*arrays, self.deletions)

    def best(self, numbers: int | None) -> "ClauseBatch":
        """The clauses of lowest glue, and then the shortest, that fit in so many numbers; one at least."""
        if numbers is None or self.clauses.size <= numbers:
            return self
        lengths = np.diff(np.flatnonzero(self.clauses == 0), prepend=-1)
        order = np.lexsort((lengths, self.glues))
        is_kept = np.zeros(lengths.size, bool)
        is_kept[order[: max(np.searchsorted(lengths[order].cumsum(), numbers, "right"), 1)]] = True
        return ClauseBatch(self.clauses[is_kept.repeat(lengths)], self.glues[is_kept], self.deletions)


def _batch_of(clauses: bytes, glues: bytes, deletions: bytes) -> ClauseBatch:
    return ClauseBatch(np.frombuffer(clauses, np.int32), np.frombuffer(glues, np.int32), deletions)


@dataclass(frozen=True)
class RunSlice:
    """Import clauses, simplify and search. If the node is still open then and `dual` is given, split."""

    worker: int
    node: NodeId
    role: Role = Role.BRANCH
    conflict_limit: int | None = None
    step_limit: int | None = None
    dual: NodeId | None = None
    builds_dual: bool = True  # else the dual is only a cube, until it is built from the internal clone
    clauses: tuple[int, ...] = ()  # each ended by 0
    shared: tuple[ClauseBatch, ...] = ()  # from the other members
    snapshot: Snapshot | None = None  # where the node is new to the host
    setup: Setup | None = None  # at the first slice of a copy of the internal clone
    cube: Cube = ()  # that such a copy enters
    path: Path | None = None  # likewise, with no level below the top
    backup: tuple[ClauseBatch, ...] = ()  # likewise
    wants_backup: bool = False
    unwanted: tuple[NodeId, ...] = ()  # other solvers of the host, which it frees first
    export_limit: int | None = None  # the most numbers that a member exports
    model_limit: int = 0  # the slice of a counter that lists ends at so many
    cache_bytes: int = 0  # for the components that the host's counters share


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
class Forget:
    """No solver will need these lemmas again."""

    deletions: bytes


@dataclass(frozen=True)
class Deliver:
    """Models that no other slice has found or will find."""

    count: int
    rows: bytes  # if they are listed


@dataclass(frozen=True)
class Explain:
    """The cores are divided anew, for this reason."""

    text: str


@dataclass(frozen=True)
class Finish:
    status: Status
    model: Any = None


@dataclass(frozen=True)
class EarlyFinish(Finish):
    """An early solver has the answer. Its model is a list of the input's literals."""

    proof: tuple[bytes, ...] = ()  # from the input; none if the job's proof has gone the root's way


@dataclass(frozen=True)
class GiveUp:
    reason: str


WorkerCommand = RunSlice | ExportNode
Command = JoinBranches | KeepDeletions | Forget | Deliver | Explain | Finish | GiveUp  # for the job


@dataclass(frozen=True)
class SliceEnded:
    worker: int
    node: NodeId
    status: Status = Status.UNKNOWN
    steps: int = 0
    memory: int = 0  # bytes of the node; a dual starts with as many
    split_literal: int = 0  # the node took it, and the dual its negation
    sizes: tuple[int, ...] = ()  # the variables that propagation leaves free in the node and in its dual
    exported: ClauseBatch | None = None
    shortest: tuple[int, ...] = ()  # the units and binary clauses that it exported, on whatever way
    closed_share: float = 0.0  # of the search space, by a depth-first search
    paths: tuple[Path, ...] = ()  # of a node that searches depth first, and of its dual
    backup: ClauseBatch | None = None
    estimates: tuple[float, ...] = ()  # the steps of the look-ahead tree, by each of a scout's probes
    probe_was_cut: bool = False  # the last found no end, and its estimate is a lower bound
    model: Any = None  # 1 or -1 for each variable of the internal clone
    found: int = 0  # the models in that share
    models: bytes = b""  # their rows of bits, if they are listed
    lacks_memory: bool = False  # an early solver is gone for that, and the job does without it
    proof: bytes = b""
    witnesses: tuple[int, ...] = ()  # of the symmetry clauses that the proof rests on
    receipt: Any = None  # in its place, where the worker has checked it as a piece
    deletions: bytes = b""  # of what the node handed over at its split
    counts: dict[str, int] = field(default_factory=dict)
    seconds: float = 0.0
    core_seconds: float = 0.0  # fewer, where the worker had to share its core


@dataclass(frozen=True)
class NodeExported:
    worker: int
    node: NodeId
    snapshot: Snapshot


@dataclass(frozen=True)
class NodeLost:
    """The slice has no result, and its solver is gone. The host is still there."""

    worker: int
    node: NodeId
    cause: str
    raised: bool = False  # an exception ended it; else its snapshot never arrived


WorkerEvent = SliceEnded | NodeExported | NodeLost


@dataclass(frozen=True)
class Batch:
    """One message to a worker: either slices, or exports, which it does beside its slices."""

    worker: int
    job: int
    commands: tuple[WorkerCommand, ...]
    node_memory: int = 0  # bytes that one node may hold; 0 leaves that to the host

    @property
    def occupies(self) -> bool:
        return isinstance(self.commands[0], RunSlice)


@dataclass(frozen=True)
class Reply:
    worker: int
    job: int
    events: tuple[WorkerEvent, ...] = ()
    frees: bool = True  # the batch occupied the worker
    seconds: float = 0.0
    error: Exception | None = None


@dataclass(frozen=True)
class HostJoined:
    """A process with workers, which share its nodes. No number of a host or a worker is used twice."""

    host: int
    workers: tuple[int, ...]
    machine_memory: int = 2**62  # bytes
    part_of_machine: float = 1.0  # that its nodes may fill
    is_remote: bool = False  # messages take time, so a worker should have its next batch before it needs it


@dataclass(frozen=True)
class HostLost:
    host: int
    cause: str
    crashed: bool = False  # its machine is still there
    announced: bool = False  # its machine was drained or pre-empted, so no solver is to blame


ExecutorEvent = Reply | HostJoined | HostLost
