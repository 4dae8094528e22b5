"""What the ways of attacking a formula have in common, and what they share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Protocol

from treengeling.messages import Command, NodeId, Role, RunSlice, Setup, SliceEnded, Snapshot
from treengeling.scheduler.policy import Policy

FIRST_SLICE_DIVISOR = 10
SLICES_SO_FAR = 10


@dataclass
class Tally:
    splits: int = 0
    closed_nodes: int = 0
    moves: int = 0
    max_depth: int = 0
    progress: float = 0.0  # of the tree that is furthest; a closed cube of depth d counts 2^-d


@dataclass
class Commons:
    policy: Policy
    host_of: Sequence[int]  # by worker
    tally: Tally = field(default_factory=Tally)
    ids: Iterator[NodeId] = field(default_factory=count)
    shortest: list[int] = field(default_factory=list)  # units and binary clauses for all, each ended by 0
    closed_cubes: dict[tuple[int, ...], None] = field(default_factory=dict)  # that no member has been told of
    hungry: set[int] = field(default_factory=set)  # hosts with an idle worker
    steps: int = 0

    def slice_steps(self, longest: int) -> int:
        """Slices start short and grow with the run, so that a quick job wastes little on what doesn't pay."""
        grown = self.steps // (SLICES_SO_FAR * len(self.host_of))
        return min(max(grown, longest // FIRST_SLICE_DIVISOR, self.policy.batch_steps // 2, 1), longest)


@dataclass
class Placed:
    """A solver, and the host that has it or is to get it."""

    id: NodeId
    role: Role
    host: int
    snapshot: Snapshot | None = None  # until the host has it
    setup: Setup | None = None  # likewise

    def next_slice(self, worker: int, **limits: Any) -> RunSlice:
        command = RunSlice(worker, self.id, self.role, snapshot=self.snapshot, setup=self.setup, **limits)
        self.snapshot = self.setup = None
        return command


class Approach(Protocol):
    role: Role
    name: str
    steps: int

    def expected_steps(self) -> float:
        """Of its next slice."""

    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]:
        """Empty if the worker's host has nothing to run. A filler only bridges a wait, and is kept short."""

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        """Of a slice that found no model."""
