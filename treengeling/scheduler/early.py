"""Solvers of the input as it was read. They use the cores while the root works."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

from treengeling.common.messages import (
    Command,
    EarlyFinish,
    NodeId,
    RunSlice,
    Setup,
    SliceEnded,
    Snapshot,
)
from treengeling.result import Status
from treengeling.scheduler.approach import SchedulerContext
from treengeling.scheduler.portfolio import Member, Portfolio
from treengeling.scheduler.shares import Claim

# Of the root's steps, where one worker serves both: a quick answer on the input, against the root's delay.
TURN_PART = 0.2
MAX_PROOF_BYTES = 512 << 20  # that wait for a winner. Beyond them the solvers pause.


@dataclass(frozen=True)
class InputRead:
    source: Snapshot  # an `Input`, or the executor's handle for it
    setups: tuple[Setup, ...]
    solver_bytes: int = 0  # what one is expected to hold
    least_steps: int = 0  # that one gets if it has started at all, however soon the root is done
    is_traced: bool = False
    takes_turns: bool = False  # the root runs on the only worker's core


class EarlySolvers(Portfolio):
    """They solve another formula than the clone's solvers, so they have a context of their own.

    Under a proof they share nothing, and each has a proof from the input. It is kept here, and only the
    winner's is used.
    """

    def __init__(self, job: SchedulerContext, start: InputRead) -> None:
        policy = replace(job.policy, backup_steps=0)
        context = SchedulerContext(policy, job.pool, start.source, job.tally, job.ids)
        super().__init__(context, start.setups, (), {})
        self.name = "early solvers"
        self._start = start
        self._allowed = 0.0  # steps of all together
        self._last_steps = math.inf  # of one, after which it leaves
        self._proofs: dict[NodeId, list[bytes]] | None = defaultdict(list)  # None once the root's counts
        self._proof_bytes = 0
        self._leaving: set[NodeId] = set()  # their last slice is running
        self._unwanted: dict[int, list[NodeId]] = defaultdict(list)  # by host

    @property
    def is_waiting(self) -> bool:
        """For the root to have its turn."""
        members = self._members.values()
        return not members or not (any(member.running for member in members) or self._may_run())

    def allow(self, root_steps: int) -> None:
        """A small formula pays nothing, since its root ends before they start."""
        if root_steps >= self._context.policy.early_steps:
            self._allowed = TURN_PART * root_steps if self._start.takes_turns else math.inf

    def forget_proofs(self) -> None:
        """The job's proof goes the root's way. From now on only a model of theirs counts."""
        self._proofs, self._proof_bytes = None, 0

    def give_way(self, lost_models: bool) -> None:
        """To the solvers of the internal clone, in which a model may be harder to find. So one may stay.

        It stays for good if symmetry was broken, and else only until it has had its least steps.
        """
        least = self._start.least_steps if self._allowed else 0
        self._allowed, self._last_steps = math.inf, math.inf if lost_models else least
        self.steps = 0  # its race with the clone's solvers starts now
        members = list(self._members.values())
        staying = 1 if members and members[0].steps < self._last_steps else 0
        for member in members[staying:]:
            self._dismiss(member)

    def take_unwanted(self, host: int) -> tuple[NodeId, ...]:
        """The solvers that the host should free."""
        return tuple(self._unwanted.pop(host, ()))

    def claim(self) -> Claim:
        """Solvers that can't run must not hold the others' shares down."""
        claim = super().claim()
        return claim if self._members and self._may_run() else claim.without_luck()

    def expected_steps(self) -> int:
        return int(max(min(super().expected_steps(), self._allowed - self.steps), 1))

    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]:
        return super().next_slices(worker, filler) if self._may_run() else []

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        self._context.steps += event.steps
        if event.node in self._leaving:
            self._unwanted[self._context.pool.host_of[event.worker]].append(event.node)
        if self._proofs is not None and event.proof:
            self._proofs[event.node].append(event.proof)
            self._proof_bytes += len(event.proof)
        lacks_proof = event.status is Status.UNSAT and self._start.is_traced and self._proofs is None
        if event.status and not lacks_proof:
            proof = () if self._proofs is None else tuple(self._proofs[event.node])
            return [EarlyFinish(event.status, event.model, proof)]
        if event.node in self._leaving:
            return []
        member = self._members[event.node]
        if lacks_proof or event.lacks_memory or member.steps + event.steps >= self._last_steps:
            member.running = False
            self._dismiss(member)
            return []
        return super().end_slice(command, replace(event, shortest=()))

    def lose_slice(self, command: RunSlice) -> None:
        if command.node not in self._leaving:
            super().lose_slice(command)

    def _may_run(self) -> bool:
        fits = any(map(self._fitting_on, self._context.pool.hosts))
        return fits and self.steps < self._allowed and self._proof_bytes < MAX_PROOF_BYTES

    def _members_on(self, host: int) -> list[Member]:
        return super()._members_on(host) if self._fitting_on(host) else []

    def _room_on(self, host: int) -> int:
        return min(super()._room_on(host), self._fitting_on(host) - self._placed[host])

    def _fitting_on(self, host: int) -> int:
        return self._context.memory_of(host) // (self._start.solver_bytes + 1)

    def _unbuild(self, member: Member) -> None:
        """It starts afresh, and so does its proof."""
        if self._proofs is not None:
            self._proof_bytes -= sum(map(len, self._proofs.pop(member.id, ())))
        super()._unbuild(member)

    def _dismiss(self, member: Member) -> None:
        del self._members[member.id]
        if member in self._unbuilt:
            self._unbuilt.remove(member)
            return
        if member.running:
            self._leaving.add(member.id)
        else:
            self._unwanted[member.host].append(member.id)
        self._take_off_host(member)
