"""What the executor knows of one actor. It is a function of what has been seen, with the clock given.

An actor has one exchange at a time: a call that brings batches for any of its workers, and returns the
replies of any. So a large cluster costs a call for each actor now and then, and not one for each slice.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from treengeling.common.messages import Batch, NodeLost, Reply

CALLS_PER_SECOND = 400  # to all actors: the caller's time for calls, against a worker's wait for the next
REST_SECONDS = (1, 4, 16, 60)  # after failures in a row, so that the trouble has time to pass


class Exchange(NamedTuple):
    number: int
    batches: list[Batch]
    least_seconds: float  # for which it gathers replies, while more are to come
    most_seconds: float  # after which it returns without any, to show that the actor is alive


@dataclass
class Actor:
    handle: Any
    workers: range
    heard: float  # when it was asked for, last answered, or was last called
    machine: str | None = None  # None until it has started
    exchange: Exchange | None = None  # until its replies have arrived
    repeat_at: float | None = None  # of an exchange that did not get through
    is_woken: bool = False
    is_asked: bool = False  # for a survey
    queued: list[Batch] = field(default_factory=list)
    withheld: list[Reply] = field(default_factory=list)  # while its machine is being drained
    unanswered: int = 0  # batches, queued ones too
    _exchanges: int = 0
    _repeats: int = 0
    _freed: dict[int, float] = field(default_factory=dict)  # when, for each idle worker
    _batches: Counter[int] = field(default_factory=Counter)  # that occupy each worker
    _failures: Counter[int] = field(default_factory=Counter)  # batches in a row that raised, by worker
    _resting: list[tuple[float, Reply]] = field(default_factory=list)  # the reply frees its worker then

    def start(self, machine: str, now: float) -> None:
        self.machine, self.heard, self._freed = machine, now, dict.fromkeys(self.workers, now)

    def idle_workers(self, since: float) -> int:
        return sum(freed < since for freed in self._freed.values())

    def queue(self, batch: Batch) -> None:
        self.queued.append(batch)
        self.unanswered += 1
        if batch.occupies:
            self._batches[batch.worker] += 1
            self._freed.pop(batch.worker, None)

    def open_exchange(self, now: float, actors: int, most_seconds: float) -> Exchange:
        assert self.exchange is None and self.unanswered
        self.exchange = Exchange(self._exchanges, self.queued, actors / CALLS_PER_SECOND, most_seconds)
        self.queued, self.heard, self.is_woken = [], now, False
        self._exchanges += 1
        return self.exchange

    def close_exchange(self, replies: list[Reply], now: float) -> list[Reply]:
        self.exchange, self.heard, self._repeats = None, now, 0
        self.unanswered -= len(replies)
        return [self._rested_if_raised(reply, now) if reply.frees else reply for reply in replies]

    def plan_repeat(self, now: float) -> bool:
        """False once it has failed too often."""
        if self._repeats == len(REST_SECONDS):
            return False
        self.repeat_at = now + REST_SECONDS[self._repeats]
        self._repeats += 1
        return True

    def end_rests(self, now: float) -> list[Reply]:
        rested = [reply for end, reply in self._resting if end <= now]
        self._resting = [(end, reply) for end, reply in self._resting if end > now]
        for reply in rested:
            self._free(reply.worker, now)
            self.heard = now
        return rested

    def _free(self, worker: int, now: float) -> None:
        self._batches[worker] -= 1
        if not self._batches[worker]:
            self._freed[worker] = now

    def _rested_if_raised(self, reply: Reply, now: float) -> Reply:
        """After an exception, the reply's nodes are free for other workers at once, and this one rests."""
        if not any(isinstance(event, NodeLost) and event.raised for event in reply.events):
            self._failures.pop(reply.worker, None)
            self._free(reply.worker, now)
            return reply
        seconds = REST_SECONDS[min(self._failures[reply.worker], len(REST_SECONDS) - 1)]
        self._resting.append((now + seconds, replace(reply, events=())))
        self._failures[reply.worker] += 1
        return replace(reply, frees=False)
