"""What the ways of attacking a formula have in common, and what they share."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Protocol

from treengeling.common.messages import Command, Cube, NodeId, Role, RunSlice, Setup, SliceEnded, Snapshot
from treengeling.scheduler.clause_logs import CubeLog
from treengeling.scheduler.outlook import Shape
from treengeling.scheduler.policy import Policy
from treengeling.scheduler.shares import Claim
from treengeling.scheduler.state import Tally
from treengeling.scheduler.worker_pool import WorkerPool

FIRST_SLICE_DIVISOR = 10
SLICES_SO_FAR = 10
REMOTE_STRETCH = 2  # of slices that cost a call to an actor: the time for calls, against how soon shares act
NOWHERE = -1  # the host of a solver that is yet to be built


@dataclass
class SchedulerContext:
    policy: Policy
    pool: WorkerPool
    clone: Snapshot  # of the internal clone, from which every solver can be built
    tally: Tally = field(default_factory=Tally)
    ids: Iterator[NodeId] = field(default_factory=count)
    shortest: list[int] = field(default_factory=list)  # units and binary clauses for all, each ended by 0
    closed: dict[Role, set[Cube]] = field(default_factory=dict)  # the largest of each tree
    closed_log: CubeLog = field(default_factory=CubeLog)  # for the members
    fed_hosts: list[int] = field(default_factory=list)  # that a node has reached since the last dispatch
    idle_hosts: set[int] = field(default_factory=set)  # hosts whose idle worker got nothing
    unsplit: dict[Role, Counter[int]] = field(default_factory=dict)  # members and walkers, by host
    steps: int = 0
    setups: Sequence[Setup] = ()
    shape: Shape = field(default_factory=Shape)

    @property
    def batch_steps(self) -> float:
        return min(self.policy.batch_steps, self._grown_steps()) * self.pool.stretch

    def slice_steps(self, longest: int, most_stretch: float = math.inf) -> int:
        """Slices start short and grow with the run, so that a quick job wastes little on what doesn't pay."""
        steps = min(max(self._grown_steps(), longest // FIRST_SLICE_DIVISOR, 1), longest)
        if self.policy.batch_steps:
            steps *= REMOTE_STRETCH
        return int(steps * min(self.pool.stretch, most_stretch))

    def _grown_steps(self) -> int:
        return self.steps // (SLICES_SO_FAR * max(self.pool.size, 1))

    def memory_of(self, host: int) -> int:
        """The bytes of this job's nodes at which splitting stops there."""
        joined = self.pool.hosts[host]
        machine = self.policy.machine_memory or joined.machine_memory // 3
        return int(machine * joined.part_of_machine / max(self.pool.jobs, 1))


@dataclass
class Placed:
    """A solver, and the host that has it or is to get it."""

    id: NodeId
    role: Role
    host: int = NOWHERE
    snapshot: Snapshot | None = None  # until the host has it
    setup: Setup | None = None  # likewise, for a copy of the internal clone

    def build_on(self, host: int, clone: Snapshot, setup: Setup) -> None:
        self.host, self.snapshot, self.setup = host, clone, setup

    def next_slice(self, worker: int, **limits: Any) -> RunSlice:
        command = RunSlice(worker, self.id, self.role, snapshot=self.snapshot, setup=self.setup, **limits)
        self.snapshot = self.setup = None
        return command


class Approach(Protocol):
    role: Role
    name: str
    steps: int

    def claim(self) -> Claim:
        """What the rule that divides the steps needs to know."""

    def expected_steps(self) -> float:
        """Of its next slice."""

    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]:
        """Empty if the worker's host has nothing to run. A filler only bridges a wait, and is kept short."""

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        """Of a slice that found no model."""

    def lose_slice(self, command: RunSlice) -> None:
        """Its solver is gone, and the host is not."""

    def lose_host(self, index: int) -> None:
        """Its solvers will be built again from the internal clone, under the same numbers."""

    def notes(self) -> dict[str, Any]:
        """What it has measured, as JSON. Its constructor takes them."""
