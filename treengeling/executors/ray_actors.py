"""Workers as Ray actors, one CPU each, that come and go with the work and the cluster's machines.

Ray neither restarts an actor nor retries a call here: a restarted actor would lack its nodes, and a call that
ran twice would write its proof twice. A call that fails ends that actor for good, unless only its message was
lost.
"""

import logging
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from itertools import count
from typing import Any, NamedTuple

import ray
from ray.exceptions import (
    ActorDiedError,
    ObjectStoreFullError,
    OutOfDiskError,
    OutOfMemoryError,
    RayActorError,
    RayTaskError,
)

from treengeling.common.deadline import Poll
from treengeling.common.messages import Batch, ExecutorEvent, HostJoined, HostLost, Reply, Snapshot
from treengeling.errors import ClusterError
from treengeling.executors import T, demand, ray_tasks
from treengeling.executors.actor_record import Actor
from treengeling.executors.inbox import Inbox
from treengeling.executors.ray_connection import cause_of, require_connection
from treengeling.executors.ray_worker import WorkerActor
from treengeling.worker.fingerprint import build_name

log = logging.getLogger("treengeling")

PATIENCE_SECONDS = 60.0
START_SECONDS = 60
SETTLING_SECONDS = 2
UPKEEP_SECONDS = 0.5
MAX_FAILED_STARTS = 3
DRAINING_SECONDS = 2.0  # between two questions for machines that are about to go; a notice gives 30 s or more
THREADS = 5  # of an actor: a slice, an export, a drop, a ping and a question


class Call(NamedTuple):
    worker: int
    method: str
    arguments: tuple[Any, ...]


class RayExecutor:
    """Needs a connection. A worker that answers no ping for `patience` seconds is given up for dead."""

    batch_steps = 10_000_000  # some 100 ms, beside a millisecond or two for a call
    is_one_process = False

    def __init__(self, workers: int | None, patience: float = PATIENCE_SECONDS) -> None:
        self._most = workers
        self._patience = patience
        self._demand = demand.Demand(workers)
        self._class: Any = ray.remote(WorkerActor).options(
            num_cpus=1, max_concurrency=THREADS, max_restarts=0, enable_task_events=False
        )
        self._actors: dict[int, Actor] = {}
        self._numbers = count()
        self._inbox = Inbox[tuple[Call, Future[Any]]]()
        self._events: list[ExecutorEvent] = []
        self._machine_cpus: dict[str, int] = {}
        self._build = build_name()  # now, as its files may be replaced while this process runs
        self._other_builds: set[str] = set()
        self._draining: set[str] = set()  # machines
        self._next_upkeep = self._next_start = self._next_question = 0.0
        self._start_failures: list[str] = []  # since one last succeeded

    def start_all(self, interrupt: Poll) -> None:
        """Take the CPUs that are free now, and wait for their workers. `interrupt` may raise meanwhile."""
        interrupt()
        self._start_actors(min(_free_cpus(self._most, interrupt), self._most or 2**31))
        deadline = time.monotonic() + START_SECONDS
        while any(actor.machine is None for actor in self._actors.values()) and time.monotonic() < deadline:
            interrupt()
            self._receive(0.1)
        self._demand.observe(time.monotonic(), True, 0, 0)
        if not any(actor.machine for actor in self._actors.values()):
            if self._start_failures:
                raise self._start_error()
            log.warning("the cluster has no free CPU; waiting for one")

    def submit(self, batches: Iterable[Batch]) -> None:
        for batch in batches:
            if actor := self._actors.get(batch.worker):  # else its loss is on the way to the engine
                self._call(batch.worker, "run", batch, actor.send(batch, time.monotonic()))

    def poll(self, seconds: float) -> list[ExecutorEvent]:
        self._receive(0 if self._events else seconds)
        events, self._events = self._events, []
        return events

    def wake(self) -> None:
        self._inbox.wake()

    def share(self, snapshot: Snapshot) -> Snapshot:
        require_connection()
        return ray.put(snapshot)

    def ask_machines(self, question: Callable[[], T], poll: Poll) -> dict[str, T]:
        return ray_tasks.ask_machines(question, poll)

    def drop(self, job: int, hosts: Iterable[int]) -> None:
        for host in self._actors.keys() & hosts:
            self._call(host, "drop", job)

    def adapt(self, has_work: bool) -> None:
        now = time.monotonic()
        if now < self._next_upkeep:
            return
        self._next_upkeep = now + UPKEEP_SECONDS
        require_connection()
        self._receive(0)  # so that a stall of this process is not taken for the workers' silence
        for number, actor in list(self._actors.items()):
            self._look_after(number, actor, now)
        self._ask_for_draining(now)
        live = [actor for actor in self._actors.values() if actor.machine]
        if not live and len(self._start_failures) >= MAX_FAILED_STARTS:
            raise self._start_error()
        idle = sum(not actor.calls and now - actor.heard > UPKEEP_SECONDS / 5 for actor in live)
        self._demand.observe(now, has_work, len(live), idle)
        if now >= self._next_start and self._demand.may_grow(now, len(live), len(self._actors)):
            cpus = int(ray.cluster_resources().get("CPU", 0))
            self._start_actors(self._demand.actors(now, len(live), cpus) - len(self._actors))

    def close(self) -> None:
        for number in list(self._actors):
            self._end(number, "closed")

    def _call(self, number: int, method: str, *arguments: Any) -> None:
        try:
            require_connection()
            future = getattr(self._actors[number].handle, method).remote(*arguments).future()
        except Exception as error:
            future = Future()
            future.set_exception(error)
        future.add_done_callback(lambda done: self._inbox.put((Call(number, method, arguments), done)))

    def _start_actors(self, how_many: int) -> None:
        for _ in range(how_many):
            number = next(self._numbers)
            self._actors[number] = Actor(self._class.remote(), time.monotonic())
            self._call(number, "describe")

    def _ask_for_draining(self, now: float) -> None:
        """The worker that was heard last is the likeliest to answer."""
        if now < self._next_question:
            return
        self._next_question = now + DRAINING_SECONDS
        free = [number for number, actor in self._actors.items() if actor.machine and not actor.is_asked]
        if free:
            number = max(free, key=lambda number: self._actors[number].heard)
            self._actors[number].is_asked = True
            self._call(number, "draining_machines")

    def _receive(self, seconds: float) -> None:
        for call, future in self._inbox.take_all(seconds):
            if (actor := self._actors.get(call.worker)) is None:
                continue
            actor.pinged, error = None, future.exception()
            match call.method:
                case "draining_machines" if error is None or _has_survived(error):
                    actor.is_asked = False
                    self._draining.update(() if error else future.result())
                case "run" if error is not None and _has_survived(error):
                    batch, stale = call.arguments
                    self._deliver(actor, actor.write_off(batch, stale, getattr(error, "cause", error)))
                case _ if error is not None:
                    self._fail(call.worker, error)
                case "describe":
                    self._welcome(call.worker, *future.result())
                case "run":
                    self._deliver(actor, future.result())
                case _:
                    actor.heard = time.monotonic()

    def _deliver(self, actor: Actor, reply: Reply) -> None:
        self._events.append(actor.receive(reply, time.monotonic()))
        if reply.frees and actor.machine in self._draining:
            self._retire(reply.worker)

    def _welcome(self, number: int, machine: str, memory: int, build: str) -> None:
        if build != self._build:
            cause = f"it has treengeling {build}, and this is {self._build}"
            if build not in self._other_builds and any(actor.machine for actor in self._actors.values()):
                self._other_builds.add(build)
                log.warning("a machine gets no work: %s", cause)
            self._fail(number, ClusterError(cause))
            return
        if machine not in self._machine_cpus:
            self._survey_machines()
        self._actors[number].machine, self._actors[number].heard = machine, time.monotonic()
        self._start_failures.clear()
        neighbours = min(self._machine_cpus.get(machine, 1), self._most or 2**31)
        self._events.append(HostJoined(number, (number,), memory, max(neighbours, 1)))

    def _look_after(self, number: int, actor: Actor, now: float) -> None:
        if actor.machine is None:
            if self._demand.has_lapsed(now):
                self._end(number, "not needed")
        elif not actor.calls and actor.machine in self._draining:
            self._retire(number)
        elif actor.rest:
            if now >= actor.rest[0]:
                self._events.append(actor.rest[1])
                actor.rest, actor.heard = None, now
        elif not actor.calls:
            if now - actor.heard > demand.IDLE_SECONDS:
                self._end(number, "it was idle, and is released")
        elif actor.pinged is not None:
            if now - actor.pinged > self._patience:
                self._end(number, f"no answer for {self._patience:g} s")
        elif now - actor.heard > self._patience / 2:
            actor.pinged = now
            self._call(number, "ping")

    def _retire(self, number: int) -> None:
        """Its slices have ended, so none is lost. Ray lets a draining machine go once it has no actors."""
        self._end(number, "its machine is being drained", announced=True)

    def _fail(self, number: int, error: BaseException) -> None:
        machine = self._actors[number].machine
        if machine in self._draining or (isinstance(error, RayActorError) and error.preempted):
            self._end(number, "its machine was pre-empted", announced=True)
            return
        if machine is None and time.monotonic() >= self._next_start:  # one for each round of starts
            self._start_failures = [*self._start_failures[-MAX_FAILED_STARTS:], cause_of(error)]
            self._next_start = time.monotonic() + len(self._start_failures) ** 2
        crashed = isinstance(error, ActorDiedError | OutOfMemoryError) and machine in self._survey_machines()
        self._end(number, cause_of(error), crashed)

    def _end(self, number: int, cause: str, crashed: bool = False, announced: bool = False) -> None:
        actor = self._actors.pop(number)
        if ray.is_initialized():
            with suppress(Exception):  # it is dead to us, whether or not Ray can be told
                ray.kill(actor.handle)
        if actor.machine is not None:
            self._events.append(HostLost(number, cause, crashed, announced))

    def _survey_machines(self) -> dict[str, int]:
        with suppress(Exception):  # the last survey will do
            self._machine_cpus = ray_tasks.machine_cpus()
        return self._machine_cpus

    def _start_error(self) -> ClusterError:
        cause, self._start_failures = self._start_failures[-1], []
        return ClusterError(f"no Ray worker could be started: {cause}")


def _has_survived(error: BaseException) -> bool:
    """Whether the actor is still there, after a call that failed so."""
    return isinstance(error, RayTaskError | ObjectStoreFullError | OutOfDiskError)


def _free_cpus(wanted: int | None, interrupt: Poll) -> int:
    """Ray takes a moment to count the CPUs of actors that have just been ended."""
    expected = min(ray.cluster_resources().get("CPU", 0), wanted or 2**31)
    deadline = time.monotonic() + SETTLING_SECONDS
    while (free := ray.available_resources().get("CPU", 0)) < expected and time.monotonic() < deadline:
        interrupt()
        time.sleep(0.05)
    return int(free)
