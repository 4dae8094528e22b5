"""The question what solving would cost: a short run of the default mode, whose trees only sample."""

import math
from collections.abc import Mapping
from contextlib import closing
from dataclasses import asdict, dataclass
from typing import Any

from treengeling.common.settings import SampleSettings, check_duration
from treengeling.engine.engine import Engine
from treengeling.formats.formula import Formula
from treengeling.formats.load import FormulaSource
from treengeling.job.clock import Watch
from treengeling.job.display.display import Display
from treengeling.job.display.frames import Frame, share_frame
from treengeling.job.job import Job
from treengeling.job.run import Run
from treengeling.job.solve_question import SolveQuestion
from treengeling.progress import Progress
from treengeling.result import Result, Status
from treengeling.scheduler.estimator import RunEstimate

DEFAULT_SECONDS = 60
REPEAT_SPREAD = 2  # between two runs on a formula that was solved while it was sampled


@dataclass(frozen=True)
class Estimate:
    """The cost of a refutation in the default mode, on cores like these. A model may come at any time before.

    Where no tree has an end in sight, only `low` is known.
    """

    core_seconds: float | None
    low: float
    high: float | None
    proof_bytes: int | None  # in binary DRAT, or in DSR where symmetry is broken
    mode: str  # the one that is likely the quickest
    serial_seconds: float  # of reading and simplifying, which more workers don't shorten
    status: Status = Status.UNKNOWN  # unless the sample has solved the formula

    def __repr__(self) -> str:
        if self.core_seconds is None or self.high is None:
            return f"<Estimate: no end in sight, at least {_core_time(self.low)}, mode {self.mode}>"
        text = _core_time(self.core_seconds)
        if self.status is Status.UNKNOWN:
            text += f", likely between {_core_time(self.low)} and {_core_time(self.high)}"
        else:
            text = f"solved as {self.status.name} in {text}"
        if self.proof_bytes:
            text += f", proof {spoken_size(self.proof_bytes)}"
        return f"<Estimate: {text}, mode {self.mode}>"

    def seconds_on(self, workers: int) -> float | None:
        """The time on the wall clock, if so many workers are all kept busy."""
        if self.core_seconds is None:
            return None
        return self.serial_seconds + max(self.core_seconds - self.serial_seconds, 0) / workers

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"status": self.status.name}


def two_digits(number: float) -> str:
    rounded = float(f"{number:.2g}")
    return f"{rounded:,.0f}" if 10 <= rounded < 1e9 else f"{rounded:.2g}"


def spoken_size(size: float) -> str:
    for unit in "bytes", "kB", "MB", "GB", "TB":
        if size < 1000:
            return f"{float(f'{size:.2g}'):g} {unit}"
        size /= 1000
    return f"{size:.2g} PB"


def _core_time(seconds: float) -> str:
    return f"{two_digits(seconds)} core-s" if seconds < 3600 else f"{two_digits(seconds / 3600)} core-h"


class EstimateQuestion(SolveQuestion):
    _run: Run

    def pursue(self, formula: Formula, run: Run, engine: Engine) -> None:
        self._run = run
        super().pursue(formula, run, engine)

    def estimate(self, result: Result) -> Estimate:
        run = getattr(self, "_run", None)
        search, stats = run and run.search, result.stats
        run_estimate = search.estimate if search else RunEstimate()
        root_end = search.started_after if search and search.started_after is not None else stats.seconds
        serial = max(root_end - stats.startup_seconds, 0.0)
        spent, written = serial + (search.core_seconds if search else 0.0), run.traced_bytes if run else 0
        if result.status is not Status.UNKNOWN:
            proof_bytes = written if result.status is Status.UNSAT else 0
            bounds = spent / REPEAT_SPREAD, spent * REPEAT_SPREAD
            return Estimate(spent, *bounds, proof_bytes, run_estimate.mode, serial, result.status)
        if (cost := run_estimate.refutation) is None:
            return Estimate(None, spent, None, None, run_estimate.mode, serial)
        proof_bytes = written + math.ceil(run_estimate.proof_bytes)
        return Estimate(
            spent + cost.middle, spent + cost.low, spent + cost.high, proof_bytes, run_estimate.mode, serial
        )


def estimate(
    formula: FormulaSource,
    *,
    seconds: float = DEFAULT_SECONDS,
    workers: int | None = None,
    ray: str | None = None,
    strict: bool = False,
    seed: int = 0,
    options: Mapping[str, int] | None = None,
    progress: Watch | bool | None = None,
) -> Estimate:
    """What `solve` would cost, from a sample of so many seconds. Other arguments are those of `solve`."""
    check_duration("seconds", seconds)
    question, settings = EstimateQuestion(), SampleSettings.pick(locals() | {"timeout": seconds})

    def sampled_share(now: Progress) -> Frame:
        return share_frame(now.seconds, now.seconds / (seconds or math.inf), "sampled")

    with closing(Display(frame_of=sampled_share)) as display:
        job = Job(formula, settings, question, watch=display if progress is True else progress)
        return question.estimate(job.run())
