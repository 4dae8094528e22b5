"""Solvers of the unsplit formula, one for each of some workers: members that learn clauses, or walkers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from treengeling.messages import Command, Finish, Role, RunSlice, Setup, SliceEnded, Snapshot, Status
from treengeling.scheduler.approach import Commons, Placed

FILLER_DIVISOR = 8
MAX_INBOX = 1 << 18  # numbers; a member that far behind misses clauses
LEADING = 2  # members of a host that take turns; further ones run only beside them


@dataclass
class Member(Placed):
    inbox: list[int] = field(default_factory=list)
    steps: int = 0
    running: bool = False


class Portfolio:
    """The job has written a slice's proof before it comes here, so what it exported may travel."""

    def __init__(
        self, commons: Commons, snapshot: Snapshot, setups: Sequence[Setup], last_worker: int
    ) -> None:
        self._commons = commons
        self.role = setups[0].role
        self.name = "local search" if self.role is Role.WALKER else "portfolio"
        self.steps = 0
        self._members: dict[int, Member] = {}
        self._on_host: dict[int, list[Member]] = {}
        for index, setup in enumerate(setups):
            host = commons.host_of[(last_worker - index) % len(commons.host_of)]
            member = Member(next(commons.ids), self.role, host, snapshot, setup)
            self._members[member.id] = member
            self._on_host.setdefault(host, []).append(member)

    def expected_steps(self) -> int:
        return self._commons.slice_steps(self._commons.policy.unsplit_steps)

    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]:
        members = self._on_host.get(self._commons.host_of[worker], [])
        in_turn = sorted(members[:LEADING], key=lambda member: member.steps) + members[LEADING:]
        member = next((member for member in in_turn if not member.running), None)
        if member is None:
            return []
        member.running = True
        steps = max(self.expected_steps() // (FILLER_DIVISOR if filler else 1), 1)
        clauses = self._mail_for(member) if self.role is Role.MEMBER else ()
        return [member.next_slice(worker, step_limit=steps, clauses=clauses)]

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        if event.status is Status.UNSAT:
            return [Finish(Status.UNSAT)]
        member = self._members[event.node]
        member.running = False
        member.steps += event.steps
        self._commons.shortest += event.shortest
        self._post(event.exported, sender=member)
        return []

    def _mail_for(self, member: Member) -> tuple[int, ...]:
        if member.snapshot is not None:
            member.inbox = list(self._commons.shortest)
        cubes = self._commons.closed_cubes
        self._post([-literal for cube in cubes for literal in (*cube, 0)])
        cubes.clear()
        mail = tuple(member.inbox)
        member.inbox.clear()
        return mail

    def _post(self, clauses: Sequence[int], sender: Member | None = None) -> None:
        for member in self._members.values() if clauses else ():
            has_started = member.running or member.snapshot is None
            if member is not sender and has_started and len(member.inbox) < MAX_INBOX:
                member.inbox += clauses
