"""The simulation's made-up tree on real Ray actors, which wait in place of computing."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import ray

from treengeling.common.messages import Batch, ExecutorEvent, NodeExported, Reply, RunSlice, Snapshot
from treengeling.executors.ray_actors import RayExecutor
from treengeling.executors.ray_worker import WorkerActor
from treengeling.worker.host import Host

from .replay import Replay


@dataclass(frozen=True)
class Script(Batch):
    reply: Reply | None = None


class WaitingHost(Host):
    def run(self, batch: Batch) -> Reply:
        """Snapshots of the right size really pass through the object store."""
        assert isinstance(batch, Script) and batch.reply is not None
        ray.get([one.snapshot for one in batch.commands if isinstance(one, RunSlice) and one.snapshot])
        time.sleep(batch.reply.seconds)
        events = tuple(
            replace(one, snapshot=ray.put(np.zeros(one.snapshot, np.uint8)))
            if isinstance(one, NodeExported)
            else one
            for one in batch.reply.events
        )
        return replace(batch.reply, events=events)


class WaitingActor(WorkerActor):
    def __init__(self) -> None:
        super().__init__(WaitingHost())


class Rehearsal(RayExecutor):
    def __init__(self, replay: Replay, hosts: int, threads: int) -> None:
        super().__init__(hosts * threads, actor_workers=threads)
        self._class: Any = ray.remote(WaitingActor)
        self._replay, self._began = replay, 0.0
        self.now = self.busy_seconds = 0.0

    def share(self, snapshot: Snapshot) -> Snapshot:
        self._replay.adopt(snapshot)
        return super().share(snapshot)

    def submit(self, batches: Iterable[Batch]) -> None:
        for batch in batches:
            self._began = self._began or time.monotonic()
            super().submit([Script(**vars(batch), reply=self._replay.reply_to(batch))])

    def poll(self, seconds: float) -> list[ExecutorEvent]:
        events = super().poll(seconds)
        for reply in (event for event in events if isinstance(event, Reply)):
            self.busy_seconds += reply.seconds
            self.now = time.monotonic() - self._began
        return events
