"""Workers as threads of this process, which is their one host."""

from collections.abc import Callable, Iterable

from treengeling.common.deadline import Poll
from treengeling.common.messages import Batch, ExecutorEvent, HostJoined, Snapshot
from treengeling.executors import T
from treengeling.executors.inbox import Inbox
from treengeling.executors.worker_threads import WorkerThreads
from treengeling.worker.host import Host


class ThreadExecutor:
    batch_steps = 0
    is_one_process = True

    def __init__(self, workers: int) -> None:
        self._host = Host(can_rebuild=False)  # a proof on threads doesn't keep what that would need
        self._inbox = Inbox[ExecutorEvent]()
        self._inbox.put(HostJoined(0, tuple(range(workers)), self._host.memory))
        self._threads = WorkerThreads(self._host.run, self._inbox.put)

    def submit(self, batches: Iterable[Batch]) -> None:
        for batch in batches:
            self._threads.submit(batch)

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
        self._threads.close()
