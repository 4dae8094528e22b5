"""The workers of one host, a thread each. The core releases the GIL, and the threads share their nodes."""

from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread

from treengeling.common.messages import Batch, Reply


class WorkerThreads:
    """A thread starts with its worker's first batch, and hands each reply to `deliver`."""

    def __init__(self, run: Callable[[Batch], Reply], deliver: Callable[[Reply], None]) -> None:
        self._run, self._deliver = run, deliver
        self._threads: dict[int, tuple[Thread, SimpleQueue[Batch | None]]] = {}

    def submit(self, batch: Batch) -> None:
        if batch.worker in self._threads or self._start_thread(batch.worker):
            self._threads[batch.worker][1].put(batch)
        else:
            error = MemoryError(f"no room for the thread of worker {batch.worker + 1}")
            self._deliver(Reply(batch.worker, batch.job, error=error))

    def close(self) -> None:
        for _, queue in self._threads.values():
            queue.put(None)
        for thread, _ in self._threads.values():
            thread.join()

    def _start_thread(self, worker: int) -> bool:
        queue: SimpleQueue[Batch | None] = SimpleQueue()
        thread = Thread(target=self._serve, args=(queue,), name=f"treengeling-{worker}", daemon=True)
        try:
            thread.start()
        except RuntimeError:
            return False
        self._threads[worker] = thread, queue
        return True

    def _serve(self, queue: SimpleQueue[Batch | None]) -> None:
        while (batch := queue.get()) is not None:
            self._deliver(self._run(batch))
            del batch  # or an idle thread would keep its snapshot alive
