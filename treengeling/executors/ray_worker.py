"""The actor that is one host. Snapshots reach it and leave it through the object store."""

import time
from dataclasses import replace

import ray
from ray.exceptions import ObjectLostError, RayActorError

from treengeling.common.messages import NodeExported, NodeLost, Reply, RunSlice, WorkerCommand, WorkerEvent
from treengeling.executors.actor_record import Exchange
from treengeling.executors.demand import Survey
from treengeling.executors.inbox import Inbox
from treengeling.executors.ray_connection import cause_of
from treengeling.executors.ray_tasks import survey_from_inside
from treengeling.executors.worker_threads import WorkerThreads
from treengeling.worker.fingerprint import build_name
from treengeling.worker.host import Host
from treengeling.worker.worker import Worker

FETCH_SECONDS = 120


class WorkerActor:
    def __init__(self, host: Host | None = None) -> None:
        self._host = host or Host(_run_command)
        self._inbox = Inbox[Reply]()
        self._threads = WorkerThreads(self._host.run, self._inbox.put)
        self._unanswered = 0  # batches
        self._last: tuple[int, list[Reply]] = -1, []  # exchange, in case its replies get lost

    def describe(self) -> tuple[str, int, str]:
        """Every build must answer in this form, so that any two can be compared."""
        return ray.get_runtime_context().get_node_id(), self._host.memory, build_name()

    def run(self, exchange: Exchange) -> list[Reply]:
        """Start its batches, and return the next replies. Calls come one at a time, and may be repeated."""
        if exchange.number != self._last[0]:
            began = time.monotonic()
            self._start(exchange)
            self._last = exchange.number, self._gather(exchange, began)
        return self._last[1]

    def wake(self) -> None:
        """New batches are waiting, so `run` should not wait for a reply."""
        self._inbox.wake()

    def drop(self, job: int) -> None:
        self._host.drop(job)

    def survey(self) -> Survey:
        return survey_from_inside()

    def _start(self, exchange: Exchange) -> None:
        self._unanswered += len(exchange.batches)
        for batch in exchange.batches:
            if batch.occupies:
                self._threads.submit(batch)
            else:
                self._inbox.put(self._host.run(batch))

    def _gather(self, exchange: Exchange, began: float) -> list[Reply]:
        replies = self._inbox.take_all(exchange.most_seconds)
        while len(replies) < self._unanswered:
            if (left := began + exchange.least_seconds - time.monotonic()) <= 0:
                break
            replies += self._inbox.take_all(left)
        self._unanswered -= len(replies)
        return replies


def _run_command(worker: Worker, command: WorkerCommand) -> WorkerEvent:
    if isinstance(command, RunSlice) and isinstance(command.snapshot, ray.ObjectRef):
        try:
            command = replace(command, snapshot=ray.get(command.snapshot, timeout=FETCH_SECONDS))
        except (ObjectLostError, RayActorError) as error:  # an object goes down with the actor that put it
            return NodeLost(command.worker, command.node, cause_of(error))
    event = worker.run(command)
    return replace(event, snapshot=ray.put(event.snapshot)) if isinstance(event, NodeExported) else event
