"""The workers that there are now. The dispatcher keeps this up to date, and each job's scheduler reads it."""

from dataclasses import dataclass, field

from treengeling.common.messages import HostJoined

UNSTRETCHED_WORKERS = 12  # their messages are about a quarter of what one thread can handle
# Slices grow with this power of the workers beyond those: how soon a large cluster reacts, against the
# scheduler's load. At 8,192 workers they are 26 times as long.
STRETCH_POWER = 0.5


@dataclass
class WorkerPool:
    hosts: dict[int, HostJoined] = field(default_factory=dict)
    host_of: dict[int, int] = field(default_factory=dict)  # by worker
    most_busy: int = 0  # workers at one time, since there was last no job
    starving: int = 0  # workers for which no job had a slice
    jobs: int = 0

    @property
    def size(self) -> int:
        return len(self.host_of)

    @property
    def stretch(self) -> float:
        """Slices and batches grow by this factor, so that one thread can schedule them all.

        A worker whose reply is only waiting counts too, or a scheduler that fell behind would get yet more.
        """
        return stretch_for(min(self.most_busy, self.size - self.starving))


def stretch_for(workers: int) -> float:
    return float(max(workers / UNSTRETCHED_WORKERS, 1.0) ** STRETCH_POWER)
