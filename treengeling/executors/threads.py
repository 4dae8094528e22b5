"""Workers as threads of this process. The core releases the GIL, and the threads share their nodes."""

from collections.abc import Iterable, Sequence
from queue import Empty, SimpleQueue
from threading import Thread

from treengeling._core import StopFlag
from treengeling.machine import usable_memory
from treengeling.messages import WorkerCommand, WorkerEvent
from treengeling.worker import Worker


class ThreadExecutor:
    hosts_per_machine = 1
    batch_steps = 0

    def __init__(self, workers: int, stop: StopFlag) -> None:
        self.hosts: Sequence[int] = [0] * workers
        self.machine_memory = usable_memory()
        self._worker = Worker(stop)
        self._results: SimpleQueue[WorkerEvent | Exception] = SimpleQueue()
        self._inboxes: dict[int, SimpleQueue[WorkerCommand | None]] = {}
        self._threads: list[Thread] = []

    def submit(self, commands: Iterable[WorkerCommand]) -> None:
        for command in commands:
            if command.worker not in self._inboxes:
                self._start_thread(command.worker)
            self._inboxes[command.worker].put(command)

    def poll(self, seconds: float) -> list[WorkerEvent]:
        try:
            result = self._results.get(timeout=seconds)
        except Empty:
            return []
        if isinstance(result, Exception):
            raise result
        return [result]

    def close(self) -> list[WorkerEvent]:
        for inbox in self._inboxes.values():
            inbox.put(None)
        for thread in self._threads:
            thread.join()
        self._worker.nodes.clear()
        results = [self._results.get() for _ in range(self._results.qsize())]
        return [result for result in results if not isinstance(result, Exception)]

    def _start_thread(self, worker: int) -> None:
        inbox = self._inboxes[worker] = SimpleQueue()
        thread = Thread(target=self._serve, args=(inbox,), name=f"treengeling-{worker}", daemon=True)
        try:
            thread.start()
        except RuntimeError as error:
            raise MemoryError(f"no room for the thread of worker {worker + 1}") from error
        self._threads.append(thread)

    def _serve(self, inbox: SimpleQueue[WorkerCommand | None]) -> None:
        while (command := inbox.get()) is not None:
            try:
                self._results.put(self._worker.run(command))
            except Exception as error:
                self._results.put(error)
