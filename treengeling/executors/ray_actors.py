"""Workers as Ray actors, one CPU each. Snapshots travel through the object store."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from treengeling import __version__
from treengeling._core import StopFlag
from treengeling.errors import ClusterError
from treengeling.machine import usable_memory
from treengeling.messages import NodeExported, RunSlice, WorkerCommand, WorkerEvent
from treengeling.worker import Worker

START_SECONDS = 60


class WorkerActor:
    def __init__(self) -> None:
        self._worker = Worker(StopFlag())

    def describe(self) -> tuple[str, int, str]:
        return ray.get_runtime_context().get_node_id(), usable_memory(), __version__

    def run(self, commands: list[WorkerCommand]) -> list[WorkerEvent]:
        return [self._run(command) for command in commands]

    def _run(self, command: WorkerCommand) -> WorkerEvent:
        if isinstance(command, RunSlice) and isinstance(command.snapshot, ray.ObjectRef):
            command = replace(command, snapshot=ray.get(command.snapshot))
        event = self._worker.run(command)
        if isinstance(event, NodeExported):
            return replace(event, snapshot=ray.put(event.snapshot))
        return event


class RayExecutor:
    """Needs a connection. `interrupt` is called while the actors start, and may raise."""

    batch_steps = 10_000_000  # some 100 ms, beside a millisecond or two for a call

    def __init__(self, workers: int | None, interrupt: Callable[[], None]) -> None:
        cpus = int(ray.cluster_resources().get("CPU", 0))
        self.hosts: Sequence[int] = range(workers or max(cpus, 1))
        # A second thread lets an actor give up a waiting node while it runs another.
        actor: Any = ray.remote(WorkerActor).options(num_cpus=1, max_concurrency=2, enable_task_events=False)
        self._actors = [actor.remote() for _ in self.hosts]
        self._pending: list[Any] = []
        try:
            machines, memories, versions = zip(*self._describe_actors(cpus, interrupt), strict=True)
            if others := set(versions) - {__version__}:
                raise ClusterError(f"the cluster has treengeling {min(others)}, and this is {__version__}")
        except BaseException:
            self.close()
            raise
        self.hosts_per_machine = max(Counter(machines).values())
        self.machine_memory: int = min(memories)

    def submit(self, commands: Iterable[WorkerCommand]) -> None:
        batches: dict[tuple[int, type], list[WorkerCommand]] = defaultdict(list)
        for command in commands:
            batches[command.worker, type(command)].append(command)
        self._pending += [self._actors[worker].run.remote(batch) for (worker, _), batch in batches.items()]

    def poll(self, seconds: float) -> list[WorkerEvent]:
        done, self._pending = ray.wait(self._pending, timeout=seconds)
        return [event for batch in _fetch(done) for event in batch]

    def close(self) -> list[WorkerEvent]:
        for actor in self._actors:
            ray.kill(actor)
        return []

    def _describe_actors(self, cpus: int, interrupt: Callable[[], None]) -> list[Any]:
        calls = [actor.describe.remote() for actor in self._actors]
        deadline = time.monotonic() + START_SECONDS
        while (started := len(ray.wait(calls, num_returns=len(calls), timeout=0.1)[0])) < len(calls):
            interrupt()
            if time.monotonic() > deadline:
                raise ClusterError(
                    f"only {started} of {len(calls)} workers started in {START_SECONDS} s; "
                    f"each needs a free CPU, and the cluster has {cpus} in all"
                )
        return _fetch(calls)


def _fetch(calls: list[Any]) -> list[Any]:
    try:
        return list(ray.get(calls))
    except RayError as error:
        if isinstance(error, RayTaskError) and isinstance(error.cause, MemoryError):
            raise MemoryError(str(error.cause)) from error
        lines = str(error).strip().splitlines() or [type(error).__name__]
        cause = next((line for line in reversed(lines) if "Error: " in line), lines[0])
        raise ClusterError(f"a Ray worker failed: {cause.strip()}") from error
