"""The loop that runs the searches of any number of jobs on one executor, on a thread of its own.

A signal never lands in it, so a job's state is whole whenever another thread asks for it.
"""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from itertools import count
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from treengeling.common.messages import ExecutorEvent, HostJoined, HostLost, NodeLost, Reply
from treengeling.engine.search import Search
from treengeling.executors import Executor
from treengeling.scheduler import Dispatcher

log = logging.getLogger("treengeling")
T = TypeVar("T")

POLL_SECONDS = 0.25
DRAIN_SECONDS = 1.0


class Engine:
    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self._dispatcher = Dispatcher()
        self._searches: dict[int, Search] = {}  # also those that have ended, until they are removed
        self._active: set[int] = set()
        self._numbers = count()
        self._calls: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        self._closing = False
        self._take(executor.poll(0))
        self._thread = Thread(target=self._run, name="treengeling-engine", daemon=True)
        self._thread.start()

    @property
    def workers(self) -> int:
        return self._dispatcher.pool.size

    def call(self, function: Callable[[], T]) -> T:
        """Run it on the engine's thread, between two events."""
        future: Future[T] = Future()
        self._calls.put((function, future))
        self.executor.wake()
        return future.result()

    def give_work(self, function: Callable[[], None]) -> None:
        """A call after which a search has new slices for idle workers."""

        def call_and_offer() -> None:
            function()
            self._dispatcher.offer_again()

        self.call(call_and_offer)

    @contextmanager
    def running(self, search: Search) -> Iterator[None]:
        """Afterwards the search is the caller's again. Slices that were cut short are only counted."""
        job = next(self._numbers)
        try:
            self.call(lambda: self._add(job, search))
            yield
        finally:
            self.call(lambda: self._deactivate(job))
            search.drained.wait(DRAIN_SECONDS)
            self.call(lambda: self._searches.pop(job, None))

    def close(self) -> None:
        self._closing = True
        self.executor.wake()
        self._thread.join()

    def _run(self) -> None:
        while not self._closing:
            try:
                self._step()
            except Exception as error:
                for job in list(self._active):
                    self._searches[job].fail(error)
                    self._deactivate(job)
                self._answer_calls()
                time.sleep(POLL_SECONDS)
        for job in list(self._active):
            self._deactivate(job)

    def _step(self) -> None:
        self._take(self.executor.poll(POLL_SECONDS))
        self._answer_calls()
        for job in [job for job in self._active if self._searches[job].ended.is_set()]:
            self._deactivate(job)
        batches = self._dispatcher.dispatch({job for job in self._active if self._searches[job].is_held})
        for batch in batches:
            self._searches[batch.job].expect(batch)
        self.executor.submit(batches)
        for job, error in self._dispatcher.faults.items():
            self._searches[job].is_whole = False
            self._searches[job].fail(error)
        self.executor.adapt(bool(self._active))

    def _take(self, events: list[ExecutorEvent]) -> None:
        for event in events:
            match event:
                case Reply():
                    if self._dispatcher.accept(event) and event.job in self._searches:
                        _log_failures(event)
                        self._searches[event.job].take(event)
                    continue
                case HostJoined():
                    self._dispatcher.add_host(event)
                case HostLost():
                    log.info("worker %d is gone: %s", event.host, event.cause)
                    self._dispatcher.remove_host(event.host)
            for search in self._searches.values():
                search.take(event)

    def _answer_calls(self) -> None:
        while not self._calls.empty():
            function, future = self._calls.get()
            try:
                future.set_result(function())
            except Exception as error:
                future.set_exception(error)

    def _add(self, job: int, search: Search) -> None:
        self._dispatcher.add_job(job, search.start(self._dispatcher.pool), search.priority)
        self._searches[job] = search
        self._active.add(job)

    def _deactivate(self, job: int) -> None:
        if job in self._active:
            self._active.remove(job)
            self._searches[job].stop()
            self.executor.drop(job, self._dispatcher.remove_job(job))


def _log_failures(reply: Reply) -> None:
    for cause in {event.cause for event in reply.events if isinstance(event, NodeLost) and event.raised}:
        log.info("worker %d lost a slice: %s", reply.worker, cause)
