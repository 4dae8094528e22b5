"""Workers as threads of this process. The core releases the GIL, and the threads share their nodes."""

from collections.abc import Callable, Iterable
from queue import SimpleQueue
from threading import Thread

from treengeling.common.deadline import Poll
from treengeling.common.messages import Batch, ExecutorEvent, HostJoined, Reply, Snapshot
from treengeling.executors import T
from treengeling.executors.inbox import Inbox
from treengeling.worker.host import Host


class ThreadExecutor:
    batch_steps = 0
    is_one_process = True

    def __init__(self, workers: int) -> None:
        self._host = Host(can_rebuild=False)  # a proof on threads doesn't keep what that would need
        self._inbox = Inbox[ExecutorEvent]()
        self._inbox.put(HostJoined(0, tuple(range(workers)), self._host.memory))
        self._threads: dict[int, tuple[Thread, SimpleQueue[Batch | None]]] = {}

    def submit(self, batches: Iterable[Batch]) -> None:
        for batch in batches:
            if batch.worker in self._threads or self._start_thread(batch.worker):
                self._threads[batch.worker][1].put(batch)
            else:
                error = MemoryError(f"no room for the thread of worker {batch.worker + 1}")
                self._inbox.put(Reply(batch.worker, batch.job, error=error))

    def poll(self, seconds: float) -> list[ExecutorEvent]:
        return self._inbox.take_all(seconds)

    def wake(self) -> None:
        self._inbox.wake()

    def share(self, snapshot: Snapshot) -> Snapshot:
        return snapshot

    def ask_machines(self, question: Callable[[], T], poll: Poll) -> dict[str, T]:
        return {"localhost": question()}

    def drop(self, job: int, hosts: Iterable[int]) -> None:
        self._host.drop(job)

    def adapt(self, has_work: bool) -> None:
        """An idle thread costs nothing."""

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
            self._inbox.put(self._host.run(batch))
            del batch  # or an idle thread would keep its snapshot alive
