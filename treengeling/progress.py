"""How far a run is, as a progress callback gets it."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    seconds: float
    closed: float = 0.0  # the share of the search space
    seconds_left: float | None = None  # until a refutation; None where there is no honest estimate
    leader: str | None = None  # the approach that has the most workers; None before the search
    open_nodes: int = 0
    closed_nodes: int = 0
    busy_workers: int = 0
    workers: int = 0
    seconds_left_low: float | None = None  # the interval that is likely to hold the time left
    seconds_left_high: float | None = None

    @property
    def outlook(self) -> str:
        return (
            "no estimate of the time left"
            if self.seconds_left is None
            else f"about {spoken(self.seconds_left)} left"
        )

    @property
    def activity(self) -> str:
        if self.leader is None:
            return "reading and simplifying"
        nodes = f"{self.open_nodes} open and {self.closed_nodes} closed nodes"
        return f"{self.leader}, {nodes}, {self.busy_workers} of {self.workers} workers busy"

    def __str__(self) -> str:
        outlook = self.outlook + spoken_interval(self.seconds_left_low, self.seconds_left_high)
        return f"{spoken(self.seconds)}: {percent(self.closed)} closed, {outlook}; {self.activity}"


def percent(closed: float) -> str:
    """It is rounded down, so only a finished search has 100%."""
    return f"{int(closed * 10_000) / 100:.2f}%"


def spoken_interval(low: float | None, high: float | None) -> str:
    """To follow a time. It is empty if both ends would read the same."""
    if low is None or high is None:
        return ""
    ends = spoken(math.floor(low)), spoken(math.ceil(high))
    return f", likely between {ends[0]} and {ends[1]}" if ends[0] != ends[1] else ""


def spoken(seconds: float) -> str:
    for unit, length in ("days", 86_400), ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"
