"""Hosts as Ray actors, with a CPU for each worker. They come and go with the work and the cluster's machines.

Ray neither restarts an actor nor retries a call here, since a restarted actor would lack its nodes. A call
that fails ends that actor for good, unless only its message was lost.
"""

import logging
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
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
from treengeling.options import OPTIONS
from treengeling.worker.fingerprint import build_name

log = logging.getLogger("treengeling")

PATIENCE_SECONDS = 60.0
START_SECONDS = 60
SETTLING_SECONDS = 2
UPKEEP_SECONDS = 0.5
MAX_FAILED_STARTS = 3
SURVEY_SECONDS = 2.0  # between two; the notice of a machine that is about to go gives 30 s or more
PLACING_SECONDS = 10  # after which an actor that fits no machine is no longer counted on
THREADS = 4  # of an actor, beside its workers: an exchange, a wake, a drop and a survey


class Call(NamedTuple):
    host: int
    method: str


class RayExecutor:
    """Needs a connection. An actor whose answer is `patience` seconds overdue is given up for dead.

    A host has the number of its first worker.
    """

    batch_steps = 10_000_000  # some 100 ms, beside a millisecond or two for a call
    is_one_process = False

    def __init__(
        self, workers: int | None, patience: float = PATIENCE_SECONDS, actor_workers: int | None = None
    ) -> None:
        self._most = workers or 2**31
        self._actor_workers = actor_workers or OPTIONS["actor_workers"].default
        self._patience = patience
        self._demand = demand.Demand(workers)
        self._class: Any = ray.remote(WorkerActor)
        self._actors: dict[int, Actor] = {}
        self._host_of: dict[int, int] = {}  # by worker
        self._next_worker = 0
        self._to_call: set[int] = set()  # hosts that have new batches, or have just answered
        self._inbox = Inbox[tuple[Call, Future[Any]]]()
        self._events: list[ExecutorEvent] = []
        self._survey = demand.Survey({}, {})
        self._draining: set[str] = set()  # machines, also those that have gone since
        self._build = build_name()  # now, as its files may be replaced while this process runs
        self._other_builds: set[str] = set()
        self._next_upkeep = self._next_start = self._next_survey = 0.0
        self._start_failures: list[str] = []  # since one last succeeded

    def start_all(self, interrupt: Poll) -> None:
        """Take the CPUs that are free now, and wait for their workers. `interrupt` may raise meanwhile."""
        _await_freed_cpus(self._most, interrupt)
        self._take_survey(ray_tasks.survey_cluster())
        self._start_on_free_cpus(self._most)
        deadline = time.monotonic() + START_SECONDS
        while len(self._live()) < len(self._actors) and time.monotonic() < deadline:
            interrupt()
            self._receive(0.1)
        self._demand.observe(time.monotonic(), True, 0, 0)
        if not self._live():
            if self._start_failures:
                raise self._start_error()
            log.warning("the cluster has no free CPU; waiting for one")

    def submit(self, batches: Iterable[Batch]) -> None:
        for batch in batches:
            if batch.worker in self._host_of:  # else its loss is on the way to the engine
                self._actors[self._host_of[batch.worker]].queue(batch)
                self._to_call.add(self._host_of[batch.worker])
        while self._to_call:
            if actor := self._actors.get(host := self._to_call.pop()):
                self._send_queued(host, actor)

    def poll(self, seconds: float) -> list[ExecutorEvent]:
        self.submit(())  # an actor that has answered may have more to tell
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
        self._receive(0)  # so that a stall of this process is not taken for the actors' silence
        for host, actor in list(self._actors.items()):
            self._look_after(host, actor, now)
        self._ask_for_survey(now)
        live = self._live()
        if not live and len(self._start_failures) >= MAX_FAILED_STARTS:
            raise self._start_error()
        idle = sum(actor.idle_workers(since=now - UPKEEP_SECONDS / 5) for actor in live)
        self._demand.observe(now, has_work, _workers_of(live), idle)
        if now >= self._next_start:
            self._grow(now, _workers_of(live))

    def close(self) -> None:
        for host in list(self._actors):
            self._end(host, "closed")

    def _live(self) -> list[Actor]:
        return [actor for actor in self._actors.values() if actor.machine]

    def _call(self, host: int, method: str, *arguments: Any) -> None:
        try:
            require_connection()
            future = getattr(self._actors[host].handle, method).remote(*arguments).future()
        except Exception as error:
            future = Future()
            future.set_exception(error)
        future.add_done_callback(lambda done: self._inbox.put((Call(host, method), done)))

    def _send_queued(self, host: int, actor: Actor) -> None:
        if actor.exchange is None and actor.unanswered:
            exchange = actor.open_exchange(time.monotonic(), len(self._actors), self._patience / 2)
            self._call(host, "run", exchange)
        elif actor.queued and not actor.is_woken:
            actor.is_woken = True
            self._call(host, "wake")

    def _grow(self, now: float, live: int) -> None:
        """Free CPUs come first, however scattered. Actors that wait for more are what the autoscaler sees."""
        room = max(self._survey.free.values(), default=0)
        expected = _workers_of(
            actor
            for actor in self._actors.values()
            if actor.machine or len(actor.workers) <= room or now < actor.heard + PLACING_SECONDS
        )
        if not self._demand.may_grow(now, live, expected):
            return
        if not live and now >= self._next_survey:
            self._take_survey(ray_tasks.survey_cluster())
        cpus = self._survey.cpus.values()
        wanted = self._demand.workers(now, live, sum(cpus))
        self._start_on_free_cpus(wanted - expected)
        lacking = max(wanted - _workers_of(self._actors.values()), 0)
        for size in demand.even_sizes(lacking, min(max([1, *cpus]), self._actor_workers)):
            self._start_actor(size)

    def _start_on_free_cpus(self, workers: int) -> None:
        for size in demand.fitting_sizes(workers, self._survey.free, self._actor_workers):
            self._start_actor(size)

    def _start_actor(self, size: int) -> None:
        host, self._next_worker = self._next_worker, self._next_worker + size
        handle = self._class.options(
            num_cpus=size, max_concurrency=THREADS, max_restarts=0, enable_task_events=False
        ).remote()
        self._actors[host] = Actor(handle, range(host, host + size), time.monotonic())
        self._call(host, "describe")

    def _ask_for_survey(self, now: float) -> None:
        """The actor that was heard last is the likeliest to answer."""
        if now >= self._next_survey and (free := [actor for actor in self._live() if not actor.is_asked]):
            actor = max(free, key=lambda actor: actor.heard)
            actor.is_asked, self._next_survey = True, now + SURVEY_SECONDS
            self._call(actor.workers[0], "survey")

    def _take_survey(self, survey: demand.Survey) -> None:
        self._survey, self._next_survey = survey, time.monotonic() + SURVEY_SECONDS
        self._draining |= survey.draining

    def _receive(self, seconds: float) -> None:
        for (host, method), future in self._inbox.take_all(seconds):
            if (actor := self._actors.get(host)) is None:
                continue
            error = future.exception()
            match method:
                case "survey" if error is None or _has_survived(error):
                    actor.is_asked = False
                    if error is None:
                        self._take_survey(future.result())
                case "run" if error and _has_survived(error) and actor.plan_repeat(time.monotonic()):
                    log.info("a call to worker %d is to be repeated: %s", host, cause_of(error))
                case _ if error is not None:
                    self._fail(host, error)
                case "describe":
                    self._welcome(host, *future.result())
                case "run":
                    self._deliver(host, actor.close_exchange(future.result(), time.monotonic()))

    def _deliver(self, host: int, replies: list[Reply]) -> None:
        """The workers of a draining machine get no more work, since the engine takes them for busy."""
        actor = self._actors[host]
        self._to_call.add(host)
        if actor.machine not in self._draining:
            self._events += replies
            return
        actor.withheld += replies
        if not actor.unanswered:
            self._retire(host)

    def _welcome(self, host: int, machine: str, memory: int, build: str) -> None:
        actor = self._actors[host]
        if build != self._build:
            cause = f"it has treengeling {build}, and this is {self._build}"
            if build not in self._other_builds and self._live():
                self._other_builds.add(build)
                log.warning("a machine gets no work: %s", cause)
            self._fail(host, ClusterError(cause))
        elif _workers_of([actor, *self._live()]) > self._most:
            self._end(host, "others have started in its place")
        else:
            actor.start(machine, time.monotonic())
            self._host_of.update(dict.fromkeys(actor.workers, host))
            self._start_failures.clear()
            cpus = min(self._survey.cpus.get(machine) or self._machine_cpus().get(machine, 1), self._most)
            part = len(actor.workers) / max(cpus, len(actor.workers))
            self._events.append(HostJoined(host, tuple(actor.workers), memory, part, is_remote=True))

    def _look_after(self, host: int, actor: Actor, now: float) -> None:
        self._events += actor.end_rests(now)
        if actor.machine is None:
            if self._demand.has_lapsed(now):
                self._end(host, "not needed")
        elif actor.repeat_at is not None:
            if now >= actor.repeat_at:
                actor.repeat_at, actor.heard = None, now
                self._call(host, "run", actor.exchange)
        elif actor.exchange is not None:
            if now > actor.heard + actor.exchange.most_seconds + self._patience:
                self._end(host, f"no answer for {self._patience:g} s")
        elif actor.machine in self._draining and not actor.unanswered:
            self._retire(host)
        elif actor.idle_workers(since=now - demand.IDLE_SECONDS) == len(actor.workers):
            self._end(host, "it was idle, and is released")

    def _retire(self, host: int) -> None:
        """Its slices have ended, so none is lost. Ray lets a draining machine go once it has no actors."""
        self._end(host, "its machine is being drained", announced=True)

    def _fail(self, host: int, error: BaseException) -> None:
        machine = self._actors[host].machine
        if machine in self._draining or (isinstance(error, RayActorError) and error.preempted):
            self._end(host, "its machine was pre-empted", announced=True)
            return
        if machine is None and time.monotonic() >= self._next_start:  # one for each round of starts
            self._start_failures = [*self._start_failures[-MAX_FAILED_STARTS:], cause_of(error)]
            self._next_start = time.monotonic() + len(self._start_failures) ** 2
        has_died = isinstance(error, ActorDiedError | OutOfMemoryError)
        crashed = _has_survived(error) or (has_died and machine in self._machine_cpus())
        if crashed and machine in self._survey.free:  # its successor need not wait for the next survey
            self._survey.free[machine] += len(self._actors[host].workers)
        self._end(host, cause_of(error), crashed)

    def _end(self, host: int, cause: str, crashed: bool = False, announced: bool = False) -> None:
        actor = self._actors.pop(host)
        if ray.is_initialized():
            with suppress(Exception):  # it is dead to us, whether or not Ray can be told
                ray.kill(actor.handle)
        if actor.machine is not None:
            for worker in actor.workers:
                del self._host_of[worker]
            self._events += [*actor.withheld, HostLost(host, cause, crashed, announced)]

    def _machine_cpus(self) -> dict[str, int]:
        try:
            return ray_tasks.machine_cpus()
        except Exception:
            return self._survey.cpus

    def _start_error(self) -> ClusterError:
        cause, self._start_failures = self._start_failures[-1], []
        return ClusterError(f"no Ray worker could be started: {cause}")


def _workers_of(actors: Iterable[Actor]) -> int:
    return sum(len(actor.workers) for actor in actors)


def _has_survived(error: BaseException) -> bool:
    """Whether the actor is still there, after a call that failed so."""
    return isinstance(error, RayTaskError | ObjectStoreFullError | OutOfDiskError)


def _await_freed_cpus(wanted: int, interrupt: Poll) -> None:
    """Ray takes a moment to count the CPUs of actors that have just been ended."""
    interrupt()
    expected = min(ray.cluster_resources().get("CPU", 0), wanted)
    deadline = time.monotonic() + SETTLING_SECONDS
    while ray.available_resources().get("CPU", 0) < expected and time.monotonic() < deadline:
        interrupt()
        time.sleep(0.05)
