"""Tells a solver that keeps killing its workers from one that has bad luck with machines."""

from dataclasses import dataclass

from treengeling.common.messages import HostLost, NodeId, NodeLost, Role, SliceEnded

MAX_FAILURES = 5
SLICES_TO_RECOVER = 3  # fewer hide a solver that crashes; more fail a job whose workers are killed at random
# A solver may recover each time, and yet never get far. So all its crashes count until it has run for long.
MAX_FRUITLESS_CRASHES, SLICES_TO_FORGET = 50, 30


@dataclass
class Failures:
    """Of one solver, since it last advanced its tree or ran for long."""

    losses: int = 0  # of its machine, since its last slice
    crashes: int = 0  # since it last recovered
    all_crashes: int = 0
    slices: int = 0  # since its last crash


class FailureCounts:
    """A lost machine counts until a slice succeeds. A crash counts until the solver has got somewhere."""

    def __init__(self) -> None:
        self._of: dict[NodeId, Failures] = {}

    def record(self, node: NodeId, event: NodeLost | HostLost) -> int:
        """The number of its failures if that was one too many, and else 0. An exception counts as a crash."""
        if isinstance(event, HostLost) and event.announced:
            return 0
        failures = self._of.setdefault(node, Failures())
        if event.crashed if isinstance(event, HostLost) else event.raised:
            failures.crashes += 1
            failures.all_crashes += 1
            failures.slices = 0
        else:
            failures.losses += 1
        if failures.all_crashes >= MAX_FRUITLESS_CRASHES:
            return failures.all_crashes
        return MAX_FAILURES if failures.crashes + failures.losses >= MAX_FAILURES else 0

    def record_success(self, role: Role, event: SliceEnded) -> None:
        """A node of the learning tree keeps nothing until it splits. For the others, staying up will do."""
        if (failures := self._of.get(event.node)) is None:
            return
        failures.losses = 0
        failures.slices += 1
        has_advanced = event.split_literal or event.status or event.closed_share or event.found
        if has_advanced or failures.slices >= SLICES_TO_FORGET:
            del self._of[event.node]
        elif event.backup or (failures.slices >= SLICES_TO_RECOVER and role is not Role.BRANCH):
            failures.crashes = 0
