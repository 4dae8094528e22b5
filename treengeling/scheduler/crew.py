"""The workers that there are now. The dispatcher keeps this up to date, and each job's scheduler reads it."""

from dataclasses import dataclass, field

from treengeling.messages import HostJoined

UNSTRETCHED_WORKERS = 48


@dataclass
class Crew:
    hosts: dict[int, HostJoined] = field(default_factory=dict)
    host_of: dict[int, int] = field(default_factory=dict)  # by worker
    busy: int = 0  # workers
    jobs: int = 0

    @property
    def size(self) -> int:
        return len(self.host_of)

    @property
    def stretch(self) -> float:
        """Slices and batches grow by this factor, so that their number in a second stays bounded."""
        return max(self.busy / UNSTRETCHED_WORKERS, 1.0)
