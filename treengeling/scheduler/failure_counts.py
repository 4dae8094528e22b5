"""Tells a solver that keeps killing its workers from one that has bad luck with machines."""

from collections import Counter

from treengeling.common.messages import HostLost, NodeId, NodeLost, Role, SliceEnded

MAX_FAILURES = 5
SLICES_TO_RECOVER = 3  # fewer let a solver crash for ever; more fail a job whose workers are killed at random


class FailureCounts:
    """A lost machine counts until a slice succeeds. A crash counts until the solver has got somewhere."""

    def __init__(self) -> None:
        self._crashes: Counter[NodeId] = Counter()
        self._losses: Counter[NodeId] = Counter()
        self._slices_since_crash: Counter[NodeId] = Counter()  # slices since its last crash

    def record(self, node: NodeId, event: NodeLost | HostLost) -> bool:
        """True if that was one too many. An exception counts as a crash."""
        if isinstance(event, HostLost) and event.announced:
            return False
        crashed = event.crashed if isinstance(event, HostLost) else event.raised
        (self._crashes if crashed else self._losses)[node] += 1
        if crashed:
            self._slices_since_crash.pop(node, None)
        return self._crashes[node] + self._losses[node] >= MAX_FAILURES

    def record_success(self, role: Role, event: SliceEnded) -> None:
        """A node of the learning tree keeps nothing until it splits. For the others, staying up will do."""
        self._losses.pop(event.node, None)
        if event.node not in self._crashes:
            return
        self._slices_since_crash[event.node] += role is not Role.BRANCH
        is_kept = event.split_literal or event.status or event.closed_share or event.backup is not None
        if is_kept or self._slices_since_crash[event.node] >= SLICES_TO_RECOVER:
            del self._crashes[event.node], self._slices_since_crash[event.node]
