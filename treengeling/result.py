"""What a job returns."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treengeling.messages import Status


@dataclass(frozen=True)
class Statistics:
    status: str
    seconds: float
    startup_seconds: float  # the part of `seconds` that went into starting and stopping Ray
    workers: int
    root_rounds: int
    splits: int
    closed_nodes: int
    max_depth: int
    moved_nodes: int
    conflicts: int
    propagations: int
    progress: float  # the share of the search space that is closed; 1 once there is an answer
    utilization: float  # the share of the workers' time that they worked, start-up aside
    resumed: bool
    counts: dict[str, int] = field(repr=False)  # the core's counters, over all nodes

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, eq=False)
class Result:
    status: Status
    model: NDArray[np.int32] | None  # signed literals, variable v at index v - 1
    stats: Statistics
