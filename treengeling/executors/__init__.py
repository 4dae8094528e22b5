"""Executors carry commands to workers, and their events back."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from treengeling.messages import WorkerCommand, WorkerEvent


class Executor(Protocol):
    hosts: Sequence[int]  # by worker; workers of one host share their nodes
    hosts_per_machine: int
    machine_memory: int  # bytes, on the smallest machine
    batch_steps: int  # the least work that is worth a message

    def submit(self, commands: Iterable[WorkerCommand]) -> None: ...

    def poll(self, seconds: float) -> list[WorkerEvent]:
        """Wait that long at most. What a worker raised is raised here."""

    def close(self) -> list[WorkerEvent]:
        """End the workers, once the job's stop flag is set. Returns the events that still came."""
