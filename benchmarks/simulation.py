"""An executor of any size that solves nothing, against a virtual clock.

The engine is the real one, with its ledger, and the CPU time that it takes advances the clock. All messages
share the one network link of its machine.
"""

import heapq
import math
import pickle
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import count
from threading import Event

from treengeling.common.deadline import Poll
from treengeling.common.messages import Batch, ExecutorEvent, HostJoined, Reply, RunSlice, Snapshot
from treengeling.engine.engine import POLL_SECONDS
from treengeling.executors import T
from treengeling.executors.actor_record import Actor
from treengeling.executors.ray_actors import RayExecutor

from .recording import Latencies
from .replay import Replay

BANDWIDTH = 125e6  # bytes a second, of every machine: 1 Gbit


@dataclass
class SimulatedActor:
    record: Actor
    running: list[tuple[float, int, Reply]] = field(default_factory=list)  # a heap, by the time of its end
    busy_until: dict[int, float] = field(default_factory=dict)  # by worker
    began: float = 0.0  # its exchange
    woken: float = math.inf
    returns: float = math.inf
    has_clone: bool = False

    def end_of_exchange(self) -> float:
        """As `WorkerActor.run` decides it."""
        assert self.record.exchange is not None
        gathered = min(self.began + self.record.exchange.least_seconds, max(self.running)[0])
        return max(min(self.running[0][0], self.woken), gathered, self.began)


class Simulation:
    batch_steps = RayExecutor.batch_steps
    is_one_process = False

    def __init__(
        self,
        replay: Replay,
        latencies: Latencies,
        hosts: int,
        threads: int,
        cpu_clock: Callable[[], float] = time.thread_time,
    ) -> None:
        self._replay, self._latencies, self._cpu_clock, self._threads = replay, latencies, cpu_clock, threads
        workers = [range(first, first + threads) for first in range(0, hosts * threads, threads)]
        self._actors = [SimulatedActor(Actor(None, its, 0.0)) for its in workers]
        self._joined: list[ExecutorEvent] = [
            HostJoined(its[0], tuple(its), is_remote=True) for its in workers
        ]
        self._due: list[tuple[float, int]] = []  # a heap of the actors' returns, some of them outdated
        self._to_call: set[int] = set()
        self._order, self._woken = count(), Event()
        self._left_at: float | None = None  # on the CPU clock; None unless the search runs
        self._link_free_at = 0.0
        self._clone_bytes = 0
        self.now = self.busy_seconds = self.engine_seconds = self.link_seconds = 0.0
        self.calls = 0

    def submit(self, batches: Iterable[Batch]) -> None:
        for batch in batches:
            self._actors[batch.worker // self._threads].record.queue(batch)
            self._to_call.add(batch.worker // self._threads)
        while self._to_call:
            actor = self._actors[index := self._to_call.pop()]
            if actor.record.exchange is None and actor.record.unanswered:
                self._start_exchange(actor)
            elif actor.record.queued and not actor.record.is_woken:
                self._charge_call()
                actor.record.is_woken, actor.woken = True, self.now + self._latencies.round_trip / 2
            else:
                continue
            actor.returns = actor.end_of_exchange()
            heapq.heappush(self._due, (actor.returns, index))

    def poll(self, seconds: float) -> list[ExecutorEvent]:
        events, self._joined = self._joined, []
        if self._due:
            self._charge_engine(0)
            self.now = max(self.now, min(self._due[0][0], self.now + POLL_SECONDS))
        elif not events and self._woken.wait(seconds):
            self._woken.clear()
        while self._due and self._due[0][0] <= self.now:
            returns, index = heapq.heappop(self._due)
            if returns == self._actors[index].returns:
                events += self._end_exchange(self._actors[index])
                self._to_call.add(index)
        return events

    def wake(self) -> None:
        self._woken.set()

    def share(self, snapshot: Snapshot) -> Snapshot:
        self._replay.adopt(snapshot)
        self._clone_bytes = len(pickle.dumps(snapshot))
        return "clone"

    def ask_machines(self, question: Callable[[], T], poll: Poll) -> dict[str, T]:
        return {}

    def drop(self, job: int, hosts: Iterable[int]) -> None:
        """The clock stops. Slices that still run count as far as they got."""
        for actor in self._actors:
            self.busy_seconds += sum(
                max(reply.seconds - max(end - self.now, 0), 0) for end, _, reply in actor.running
            )
            actor.running.clear()
        self._to_call.clear()
        self._due.clear()

    def adapt(self, has_work: bool) -> None:
        """All workers are there from the start."""

    def close(self) -> None:
        """There is nothing to end."""

    def _start_exchange(self, actor: SimulatedActor) -> None:
        exchange = actor.record.open_exchange(self.now, len(self._actors), math.inf)
        sent = len(pickle.dumps(exchange))
        self._charge_call()
        slices = [one for batch in exchange.batches for one in batch.commands if isinstance(one, RunSlice)]
        if not actor.has_clone and any(one.snapshot == "clone" for one in slices):
            actor.has_clone = True
            sent += self._clone_bytes
        actor.began, actor.woken = self._use_link(sent) + self._latencies.round_trip, math.inf
        for batch in exchange.batches:
            reply = self._replay.reply_to(batch)
            start = max(actor.began, actor.busy_until.get(batch.worker, 0) * batch.occupies)
            end = start + self._fetching_seconds(batch) + reply.seconds
            if batch.occupies:
                actor.busy_until[batch.worker] = end
            heapq.heappush(actor.running, (end, next(self._order), reply))
        self._left_at = self._cpu_clock()

    def _end_exchange(self, actor: SimulatedActor) -> list[Reply]:
        self._charge_engine(0)
        replies = []
        while actor.running and actor.running[0][0] <= actor.returns:
            replies.append(heapq.heappop(actor.running)[2])
        message, actor.returns = pickle.dumps(replies), math.inf
        self._use_link(len(message))
        self.busy_seconds += sum(reply.seconds for reply in replies)
        self._left_at = self._cpu_clock()
        return actor.record.close_exchange(pickle.loads(message), self.now)

    def _fetching_seconds(self, batch: Batch) -> float:
        """Of the nodes that come from another machine."""
        snapshots = (one.snapshot for one in batch.commands if isinstance(one, RunSlice))
        return sum(self._latencies.move + size / BANDWIDTH for size in snapshots if isinstance(size, int))

    def _use_link(self, size: int) -> float:
        """Returns when the bytes have passed."""
        self._link_free_at = max(self._link_free_at, self.now) + size / BANDWIDTH
        self.link_seconds += size / BANDWIDTH
        return self._link_free_at

    def _charge_call(self) -> None:
        self._charge_engine(self._latencies.call_cpu)
        self.calls += 1

    def _charge_engine(self, extra: float) -> None:
        seconds = extra + (0 if self._left_at is None else self._cpu_clock() - self._left_at)
        self._left_at = self._cpu_clock()
        self.now += seconds
        self.engine_seconds += seconds
