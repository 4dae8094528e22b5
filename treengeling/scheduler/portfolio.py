"""Solvers of the unsplit formula, one for each of some workers: members that learn clauses, or walkers."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from treengeling.common.messages import (
    ClauseBatch,
    Command,
    Finish,
    Forget,
    NodeId,
    Role,
    RunSlice,
    Setup,
    SliceEnded,
)
from treengeling.options import Trait, switched_on
from treengeling.result import Status
from treengeling.scheduler.approach import NOWHERE, Placed, SchedulerContext
from treengeling.scheduler.clause_logs import ClauseBatchLog, export_limit
from treengeling.scheduler.outlook import Forecaster
from treengeling.scheduler.shares import Claim
from treengeling.scheduler.worker_pool import stretch_for

FILLER_DIVISOR = 8
LEADING = 2  # members of a host that take turns; further ones run only beside them
SHARING_COST = 3  # of a member's messages, over those of a node
MEMBERS_ASKED = 16  # what they have read, for each slice on average
BACKUP_GROWTH = 0.25  # a member reports its backup when its steps have grown by this part
MAX_BACKUP_INTERVALS = 50


@dataclass
class Member(Placed):
    plan: Setup = field(default_factory=Setup)
    cubes_read: int = 0
    read: int = 0  # the clause batches that were posted before its last slice
    reading: int = 0  # the first that its running slice got
    steps: int = 0
    running: bool = False
    worker: int = 0  # of its latest slice
    backup: tuple[ClauseBatch, ...] = ()  # no other member reads it, so the next may delete it from the proof
    backup_steps: int = 0

    @property
    def group(self) -> tuple[int, NodeId | None]:
        """It is the same for members that get each other's clauses without the scheduler."""
        return self.host, None if self.plan.uses_channel else self.id


class Portfolio:
    """The job has written a slice's proof before it comes here, so what it exported may travel."""

    def __init__(
        self,
        context: SchedulerContext,
        setups: Sequence[Setup],
        backup: Sequence[ClauseBatch],
        notes: dict[str, Any],
    ) -> None:
        self._context = context
        self.role = setups[0].role
        self.name = "local search" if self.role is Role.WALKER else "portfolio"
        self.steps: int = notes.get("steps", 0)
        self._members: dict[NodeId, Member] = {}
        self._on_host: dict[int, list[Member]] = {}
        self._unbuilt: list[Member] = []
        self._shared_log = ClauseBatchLog()
        self._forecaster = Forecaster(self.role, context.shape)
        self._ended = 0  # slices
        self._placed = context.unsplit[self.role] = Counter[int]()
        self.reinforce(setups)
        for index, member in enumerate(self._unbuilt):
            member.backup = tuple(backup[index :: len(setups)])

    @property
    def backup(self) -> tuple[ClauseBatch, ...]:
        return tuple(backup for member in self._members.values() for backup in member.backup)

    def notes(self) -> dict[str, Any]:
        return {"steps": self.steps}

    def reinforce(self, setups: Sequence[Setup]) -> None:
        """Grow to as many members as there are setups."""
        for setup in setups[len(self._members) :]:
            member = Member(next(self._context.ids), self.role, plan=setup)
            self._members[member.id] = member
            self._unbuilt.append(member)

    def claim(self) -> Claim:
        reach = max(self.solvers, 1) / max(self._context.pool.size, 1)
        return Claim(self._forecaster.outlook(self.steps), self.expected_steps(), reach=reach)

    def expected_steps(self) -> int:
        """Members need short slices to share their clauses, so only their own number stretches them."""
        return self._context.slice_steps(
            self._context.policy.unsplit_steps, stretch_for(SHARING_COST * self.solvers)
        )

    @property
    def solvers(self) -> int:
        return len(self._members)

    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]:
        """A worker gets no second member ahead, since another worker would be left without one."""
        members = self._members_on(self._context.pool.host_of[worker])
        if any(member.running and member.worker == worker for member in members):
            return []
        leading = 1 if self.role is Role.WALKER else LEADING
        in_turn = sorted(members[:leading], key=lambda member: member.steps) + members[leading:]
        member = next((member for member in in_turn if not member.running), None)
        if member is None:
            return []
        member.running, member.worker = True, worker
        steps = max(self.expected_steps() // (FILLER_DIVISOR if filler else 1), 1)
        if self.role is Role.WALKER:
            return [member.next_slice(worker, step_limit=steps)]
        backup = member.backup if member.setup else ()
        imports = {
            "clauses": self._closed_cubes_for(member),
            "shared": self._shared_for(member),
            "backup": backup,
        }
        is_heard_by_all = member.plan.uses_channel and len(self._on_host) == 1
        limit = 0 if is_heard_by_all else export_limit(self.solvers)
        wishes = {"wants_backup": self._backup_is_due(member), "export_limit": limit}
        return [member.next_slice(worker, step_limit=steps, **wishes, **imports)]

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        if event.status is Status.UNSAT:
            return [Finish(Status.UNSAT)]
        member = self._members[event.node]
        member.running = False
        member.steps += event.steps
        self._context.shortest += event.shortest
        if event.exported is not None:
            self._shared_log.post(member.group, event.exported)
        outdated = self._drop_read_clauses()
        if event.backup is not None:
            outdated += member.backup
            member.backup, member.backup_steps = (event.backup,), member.steps
        return [Forget(clause_batch.deletions) for clause_batch in outdated if clause_batch.deletions]

    def lose_slice(self, command: RunSlice) -> None:
        self._unbuild(self._members[command.node])

    def lose_host(self, index: int) -> None:
        for member in list(self._on_host.get(index, ())):
            self._unbuild(member)

    def _members_on(self, host: int) -> list[Member]:
        if self.role is Role.WALKER and not self._context.closed:
            self._thin_out(host)
        while self._unbuilt and (self._room_on(host) > 0 or not self._on_host):
            member = self._unbuilt.pop(0)
            member.build_on(host, self._context.clone, member.plan)
            self._on_host.setdefault(host, []).append(member)
            self._placed[host] += 1
        return self._on_host.get(host, [])

    def _thin_out(self, host: int) -> None:
        """A member that was rebuilt beside a walker gets the worker to itself, once walkers run elsewhere."""
        candidates: Iterable[Member] = ()
        if self._room_on(host) < 0 and len(self._on_host) > 1:
            candidates = self._on_host.get(host, ())
        elif self._room_on(host) > 0 and not self._unbuilt:
            candidates = self._members.values()
        if walker := next(
            (one for one in candidates if not one.running and self._room_on(one.host) < 0), None
        ):
            self._unbuild(walker)

    def _room_on(self, host: int) -> int:
        """Without a tree to fill the gaps, members and walkers together must spread over all workers."""
        context = self._context
        rivals = [self._placed] if context.closed else context.unsplit.values()
        return len(context.pool.hosts[host].workers) - sum(placed[host] for placed in rivals)

    def _take_off_host(self, member: Member) -> None:
        self._on_host[member.host].remove(member)
        self._placed[member.host] -= 1
        if not self._on_host[member.host]:
            del self._on_host[member.host], self._placed[member.host]

    def _unbuild(self, member: Member) -> None:
        self._take_off_host(member)
        member.host, member.running = NOWHERE, False
        self._unbuilt.insert(0, member)
        self._context.tally.rebuilds += 1

    def _backup_is_due(self, member: Member) -> bool:
        """A member that loses models has none, since what it has learned is not implied."""
        least = self._context.policy.backup_steps
        interval = min(max(BACKUP_GROWTH * member.steps, least), MAX_BACKUP_INTERVALS * least)
        is_due = 0 < interval <= member.steps - member.backup_steps
        return is_due and not switched_on(member.plan.options, Trait.LOSES_MODELS_IN_SEARCH)

    def _closed_cubes_for(self, member: Member) -> tuple[int, ...]:
        context, is_new = self._context, member.snapshot is not None
        cubes = context.closed_log.clauses_from(0 if is_new else member.cubes_read)
        member.cubes_read = context.closed_log.end
        return (*context.shortest, *cubes) if is_new else tuple(cubes)

    def _shared_for(self, member: Member) -> tuple[ClauseBatch, ...]:
        member.reading, member.read = max(member.read, self._shared_log.start), self._shared_log.end
        return self._shared_log.batches_from(member.reading, member.group)

    def _drop_read_clauses(self) -> list[ClauseBatch]:
        """The proof must hold one until each slice that got it has ended. Many members are asked seldom."""
        self._ended += 1
        if not self._shared_log or self._ended % math.ceil(self.solvers / MEMBERS_ASKED):
            return []
        members = [member for members in self._on_host.values() for member in members]
        in_use = min((member.reading for member in members if member.running), default=math.inf)
        return self._shared_log.drop(min(member.read for member in members), in_use)
