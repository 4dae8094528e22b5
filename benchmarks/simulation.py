"""An executor of any size that solves nothing, against a virtual clock.

The engine is the real one, with its ledger, and the CPU time that it takes advances the clock. All messages
share the one network link of its machine.
"""

import heapq
import pickle
import time
from collections.abc import Callable, Iterable
from itertools import count
from threading import Event

from treengeling.common.deadline import Poll
from treengeling.common.messages import Batch, ExecutorEvent, HostJoined, RunSlice, Snapshot
from treengeling.engine.engine import POLL_SECONDS
from treengeling.executors import T
from treengeling.executors.ray_actors import RayExecutor

from .recording import Latencies
from .replay import Replay

BANDWIDTH = 125e6  # bytes a second, of every machine: 1 Gbit


class Simulation:
    batch_steps = RayExecutor.batch_steps
    is_one_process = False

    def __init__(
        self,
        replay: Replay,
        latencies: Latencies,
        workers: int,
        cpu_clock: Callable[[], float] = time.thread_time,
    ) -> None:
        self._replay, self._latencies, self._cpu_clock = replay, latencies, cpu_clock
        self._due: list[tuple[float, int, float, bytes]] = []  # with the seconds that it kept a worker busy
        self._order, self._woken = count(), Event()
        self._joined: list[ExecutorEvent] = [HostJoined(host, (host,)) for host in range(workers)]
        self._left_at: float | None = None  # on the CPU clock; None unless the search runs
        self._link_free_at = 0.0
        self._clone_bytes, self._have_clone = 0, set[int]()
        self.now = self.busy_seconds = self.engine_seconds = self.link_seconds = 0.0
        self.batches = 0

    def submit(self, batches: Iterable[Batch]) -> None:
        for batch in batches:
            sent = len(pickle.dumps(batch))
            self._charge_engine(self._latencies.call_cpu)
            reply = self._replay.reply_to(batch)
            data, due = pickle.dumps(reply), self._latencies.round_trip + reply.seconds
            for snapshot in (one.snapshot for one in batch.commands if isinstance(one, RunSlice)):
                if snapshot == "clone" and batch.worker not in self._have_clone:
                    self._have_clone.add(batch.worker)
                    sent += self._clone_bytes
                elif isinstance(snapshot, int):  # it comes from another worker's machine
                    due += self._latencies.move + snapshot / BANDWIDTH
            due += self._use_link(sent + len(data))
            heapq.heappush(self._due, (due, next(self._order), reply.seconds, data))
            self.batches += 1
            self._left_at = self._cpu_clock()

    def poll(self, seconds: float) -> list[ExecutorEvent]:
        events, self._joined = self._joined, []
        if self._due:
            self._charge_engine(0)
            self.now = max(self.now, min(self._due[0][0], self.now + POLL_SECONDS))
        elif not events and self._woken.wait(seconds):
            self._woken.clear()
        while self._due and self._due[0][0] <= self.now:
            _, _, busy, reply = heapq.heappop(self._due)
            self.busy_seconds += busy
            events.append(pickle.loads(reply))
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
        self.busy_seconds += sum(max(busy - (due - self.now), 0) for due, _, busy, _ in self._due)
        self._due.clear()

    def adapt(self, has_work: bool) -> None:
        """All workers are there from the start."""

    def close(self) -> None:
        """There is nothing to end."""

    def _use_link(self, size: int) -> float:
        """Returns when the bytes have passed. A reply's are charged with its batch's."""
        self._link_free_at = max(self._link_free_at, self.now) + size / BANDWIDTH
        self.link_seconds += size / BANDWIDTH
        return self._link_free_at

    def _charge_engine(self, extra: float) -> None:
        seconds = extra + (0 if self._left_at is None else self._cpu_clock() - self._left_at)
        self._left_at = self._cpu_clock()
        self.now += seconds
        self.engine_seconds += seconds
