"""The workers' side of a process: the nodes of each job apart, so that one job's end leaves the others."""

import time
from collections import deque
from collections.abc import Callable
from threading import Lock

from treengeling.common.machine import usable_memory
from treengeling.common.messages import Batch, NodeLost, Reply, RunSlice, WorkerCommand, WorkerEvent
from treengeling.core.pooled import StopFlag
from treengeling.worker.failures import FINAL_ERRORS, Unexported, nodes_of, written_off
from treengeling.worker.worker import Worker

REMEMBERED_DROPS = 4096
Runner = Callable[[Worker, WorkerCommand], WorkerEvent]


class Host:
    """Where its jobs can rebuild a solver, an exception costs only the command that raised it."""

    def __init__(self, runner: Runner | None = None, *, can_rebuild: bool = True) -> None:
        self.memory = usable_memory()
        self._runner = runner or Worker.run
        self._final_errors = FINAL_ERRORS if can_rebuild else (Exception,)
        self._workers: dict[int, Worker] = {}
        self._dropped: deque[int] = deque(maxlen=REMEMBERED_DROPS)  # a drop can overtake a batch
        self._lock = Lock()

    def run(self, batch: Batch) -> Reply:
        start = time.perf_counter()
        try:
            worker = self._worker_for(batch)
            events = tuple(self._attempt(worker, command) for command in batch.commands) if worker else ()
            events = worker.end_batch(events) if worker else events
        except Exception as error:
            return Reply(batch.worker, batch.job, frees=batch.occupies, error=error)
        return Reply(batch.worker, batch.job, events, batch.occupies, time.perf_counter() - start)

    def drop(self, job: int) -> None:
        """Stop the job's slices, and free its nodes."""
        with self._lock:
            self._dropped.append(job)
            if worker := self._workers.pop(job, None):
                worker.stop.set()

    def _attempt(self, worker: Worker, command: WorkerCommand) -> WorkerEvent:
        if isinstance(command, RunSlice) and isinstance(command.snapshot, Unexported):
            return NodeLost(command.worker, command.node, command.snapshot.cause)
        try:
            return self._runner(worker, command)
        except self._final_errors:
            raise
        except Exception as error:
            for node in nodes_of(command):
                worker.nodes.pop(node, None)
            return written_off(command, error)

    def _worker_for(self, batch: Batch) -> Worker | None:
        with self._lock:
            if batch.job not in self._workers and batch.job not in self._dropped:
                self._workers[batch.job] = Worker(StopFlag(), batch.node_memory or self.memory * 3 // 4)
            return self._workers.get(batch.job)
