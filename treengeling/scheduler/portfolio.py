"""Keeps one solver of the unsplit formula running on each worker, and relays what they export."""

from treengeling.messages import Command, Event, Finish, RootSimplified, RunSlice, SliceEnded, Status
from treengeling.scheduler.policy import Policy
from treengeling.scheduler.tree import Tally


class Portfolio:
    """A member has its worker's number. The job has written a slice's proof before it comes here."""

    def __init__(self, policy: Policy) -> None:
        self._steps = policy.portfolio_steps
        self._inboxes: dict[int, list[int]] = {}  # of the members that learn clauses
        self._members = 0
        self.tally = Tally()

    def describe(self) -> str:
        return (
            f"{len(self._inboxes)} solvers learn clauses, {self._members - len(self._inboxes)} search locally"
        )

    def handle(self, *events: Event) -> list[Command]:
        commands: list[Command] = []
        for event in events:
            match event:
                case RootSimplified():
                    commands += self._start(event)
                case SliceEnded(status=Status.UNKNOWN):
                    commands.append(self._continue(event))
                case SliceEnded():
                    return [Finish(event.status, event.model)]
        return commands

    def _start(self, event: RootSimplified) -> list[RunSlice]:
        self._members = len(event.unsplit)
        self._inboxes = {member: [] for member, setup in enumerate(event.unsplit) if not setup.walks}
        return [
            RunSlice(member, member, step_limit=self._steps, snapshot=event.snapshot, setup=setup)
            for member, setup in enumerate(event.unsplit)
        ]

    def _continue(self, event: SliceEnded) -> RunSlice:
        clauses: tuple[int, ...] = ()
        for member, inbox in self._inboxes.items():
            if member == event.node:
                clauses = tuple(inbox)
                inbox.clear()
            else:
                inbox += event.exported
        return RunSlice(event.worker, event.node, step_limit=self._steps, clauses=clauses)
