"""What the parts of a running job share, and the statistics that follow from it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from treengeling.common.settings import Settings
from treengeling.engine.search import Search
from treengeling.job.checkpoints.contents import Checkpoint
from treengeling.job.clock import Clock
from treengeling.job.files import RunFiles
from treengeling.job.report.journal import Journal
from treengeling.result import Statistics, Status
from treengeling.scheduler import Tally


@dataclass(kw_only=True)
class Run:
    settings: Settings
    clock: Clock
    source_name: str
    priority: int
    journal: Journal | None
    on_checkpoint: Callable[[], None]
    files: RunFiles = field(default_factory=RunFiles)
    # Filled in as the run goes on. Other threads read them.
    workers: int = 1
    startup_seconds: float = 0.0
    earlier: Checkpoint | None = None  # from which it resumes
    root_rounds: int = 0
    root_counts: Counter[str] = field(default_factory=Counter)
    names: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))  # of the internal clone
    search: Search | None = None
    traced_bytes: int = 0  # of the proof that a sample would have written

    @property
    def tally(self) -> Tally:
        if self.search and (self.search.started_after is not None or not self.earlier):
            return self.search.tally
        return self.earlier.search.tally if self.earlier else Tally()

    @property
    def earlier_seconds(self) -> float:
        return self.earlier.seconds if self.earlier else 0.0

    @property
    def counts(self) -> Counter[str]:
        counts = self.root_counts.copy()
        counts.update(self.earlier.counts if self.earlier else {})
        counts.update(dict(self.search.counts) if self.search else {})
        return counts

    def measure_proof(self, records: bytes) -> None:
        self.traced_bytes += len(records)

    def follow(self, search: Search) -> None:
        """It takes the place of the last search, whose work still counts."""
        if self.search is not None:
            self.root_counts.update(self.search.counts)
            self.clock.busy_seconds += self.search.busy_seconds
        self.search = search

    def statistics(self, status: Status) -> Statistics:
        seconds, search, tally, counts = self.clock.seconds, self.search, self.tally, self.counts
        workers = max(self.workers, search.workers if search else 0)
        busy = self.clock.busy_seconds + (search.busy_seconds if search else 0.0)
        left = search.estimate.left if search and not status else None
        return Statistics(
            status=status.name,
            seconds=seconds,
            startup_seconds=self.startup_seconds,
            workers=workers,
            root_rounds=self.root_rounds,
            splits=tally.splits,
            closed_nodes=tally.closed_nodes,
            max_depth=tally.max_depth,
            moved_nodes=tally.moves,
            conflicts=counts["conflicts"],
            propagations=counts["propagations"],
            progress=1.0 if status else tally.progress,
            utilization=min(busy / workers / max(seconds - self.startup_seconds, 1e-9), 1.0),
            resumed=self.earlier is not None,
            counts=dict(counts),
            earlier_seconds=self.earlier_seconds,
            checkpoint_seconds=self.files.folder.seconds if self.files.folder else 0.0,
            lost_workers=search.lost_workers if search else 0,
            checker=None if self.settings.checker is None else str(self.settings.checker),
            rebuilt_nodes=tally.rebuilds,
            seconds_left=times[0] if search and (times := search.seconds_left(seconds)) else None,
            core_seconds_left=left.middle if left else None,
            core_seconds_low=left.low if left else None,
            core_seconds_high=left.high if left else None,
        )
