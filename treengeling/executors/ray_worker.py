"""The actor that is one worker. Snapshots reach it and leave it through the object store."""

from dataclasses import replace

import ray
from ray.exceptions import ObjectLostError, RayActorError

from treengeling.common.messages import (
    Batch,
    NodeLost,
    Reply,
    RunSlice,
    WorkerCommand,
    WorkerEvent,
)
from treengeling.executors.ray_connection import cause_of
from treengeling.worker.failures import Stale
from treengeling.worker.fingerprint import build_name
from treengeling.worker.host import Host
from treengeling.worker.worker import Worker

FETCH_SECONDS = 120


class WorkerActor:
    def __init__(self) -> None:
        self._host = Host(_run_command)

    def describe(self) -> tuple[str, int, str]:
        """Every build must answer in this form, so that any two can be compared."""
        return ray.get_runtime_context().get_node_id(), self._host.memory, build_name()

    def run(self, batch: Batch, stale: Stale) -> Reply:
        for job, nodes in stale:
            self._host.discard(job, nodes)
        return self._host.run(batch)

    def drop(self, job: int) -> None:
        self._host.drop(job)

    def ping(self) -> None:
        """That it returns is the answer."""

    def draining_machines(self) -> list[str]:
        """Those of the whole cluster that are about to go. A caller that came through ray:// can't ask."""
        from ray._private.state import state

        return list(state.get_draining_nodes())


def _run_command(worker: Worker, command: WorkerCommand) -> WorkerEvent:
    if isinstance(command, RunSlice) and isinstance(command.snapshot, ray.ObjectRef):
        try:
            command = replace(command, snapshot=ray.get(command.snapshot, timeout=FETCH_SECONDS))
        except (ObjectLostError, RayActorError) as error:  # an object goes down with the actor that put it
            return NodeLost(command.worker, command.node, cause_of(error))
    event = worker.run(command)
    if isinstance(event, NodeLost) or event.snapshot is None:
        return event
    return replace(event, snapshot=ray.put(event.snapshot))
