"""Turn runs into figures that can be compared."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import geometric_mean, median

from .records import Run


@dataclass(frozen=True)
class Scoring:
    limit: float
    startup_aside: bool = False
    floor: float = 1.0  # a shorter time counts as this one, so that starting a program doesn't decide

    def seconds(self, run: Run) -> float:
        """The time of a run. Anything but a right answer costs twice the limit."""
        if not run.solved:
            return 2 * self.limit
        if self.startup_aside and "seconds" in run.stats:
            return float(run.stats["seconds"] - (run.stats.get("startup_seconds") or 0))
        return run.seconds

    def score(self, runs: Sequence[Run]) -> float:
        """The time that counts for one solver's runs on one file."""
        return median(max(self.seconds(run), self.floor) for run in runs)


def mostly_solved(runs: Sequence[Run]) -> bool:
    return 2 * sum(run.solved for run in runs) > len(runs)


def ratio(times: Sequence[float], reference: Sequence[float]) -> float:
    return geometric_mean(time / other for time, other in zip(times, reference, strict=True))


def cores_busy(runs: Sequence[Run]) -> float | None:
    wall = sum(run.seconds for run in runs)
    return sum(run.cpu_seconds for run in runs) / wall if wall else None


def utilization(runs: Iterable[Run]) -> float | None:
    """The mean of the utilization that the runs report, weighted by their time."""
    reports = [
        (run.stats["utilization"], run.stats.get("seconds", run.seconds))
        for run in runs
        if run.stats.get("utilization") is not None
    ]
    total = sum(seconds for _, seconds in reports)
    return sum(share * seconds for share, seconds in reports) / total if total else None
