"""What the executor knows of one actor. It is a function of what has been seen, with the clock given."""

from dataclasses import dataclass, field, replace
from typing import Any

from treengeling.common.messages import Batch, NodeLost, Reply
from treengeling.worker.failures import Stale, nodes_of, written_off

REST_SECONDS = (1, 4, 16, 60)  # of a worker whose batches keep raising, so that its trouble has time to pass


@dataclass
class Actor:
    handle: Any
    heard: float  # when it last answered, or got work after a pause
    machine: str | None = None  # None until it has started
    calls: int = 0  # unanswered batches
    pinged: float | None = None
    is_asked: bool = False  # for the machines that are draining
    rest: tuple[float, Reply] | None = None  # its end, and the reply that frees the worker then
    _failures: int = 0  # batches in a row that raised
    _stale: Stale = field(default_factory=list)

    def send(self, batch: Batch, now: float) -> Stale:
        """Returns the nodes that it is to free first. An export gets none: a slice may overtake it."""
        if not self.calls:
            self.heard = now
        self.calls += 1
        if not batch.occupies:
            return []
        stale, self._stale = self._stale, []
        return stale

    def receive(self, reply: Reply, now: float) -> Reply:
        """After an exception, the reply's nodes are free for other workers at once, and this one rests."""
        self.heard = now
        self.calls -= 1
        if not reply.frees:
            return reply
        if not any(isinstance(event, NodeLost) and event.raised for event in reply.events):
            self._failures = 0
            return reply
        self.rest = now + REST_SECONDS[min(self._failures, len(REST_SECONDS) - 1)], replace(reply, events=())
        self._failures += 1
        return replace(reply, frees=False)

    def write_off(self, batch: Batch, stale: Stale, error: BaseException) -> Reply:
        """In place of a reply that did not get through. Nobody knows the state of the batch's nodes."""
        self._stale += [*stale, *((batch.job, nodes_of(command)) for command in batch.commands)]
        events = tuple(written_off(command, error) for command in batch.commands)
        return Reply(batch.worker, batch.job, events, batch.occupies)
