"""What a job returns."""

import warnings
from dataclasses import asdict, dataclass, field, fields
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treengeling.progress import percent, spoken, spoken_interval

SHOWN_LITERALS = 8
PLAIN_BITS = 2000


class Status(IntEnum):
    """The answer. Its value is the command's exit code."""

    UNKNOWN = 0
    SAT = 10
    UNSAT = 20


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
    earlier_seconds: float = 0.0  # of the runs that this one resumes
    checkpoint_seconds: float = 0.0  # spent on writing checkpoints, beside the search
    lost_workers: int = 0  # that died while they ran its slices
    rebuilt_nodes: int = 0
    cubes_cover: bool | None = None  # the whole space; None without cubes
    certified: bool = False  # the answer is UNSAT, and our checker has accepted its whole proof
    # The estimate of a run that ended without an answer; None where there is no honest one.
    seconds_left: float | None = None  # on as many workers
    core_seconds_left: float | None = None
    core_seconds_low: float | None = None
    core_seconds_high: float | None = None
    count_type: str | None = None  # of a finished `count`: "mc", or "pmc" if it is projected
    rests_on_claim: bool = False  # the answer is right only if the declared graph has its symmetry
    group_order: str | None = None  # of a count or a list up to symmetry, in decimal digits
    checker: str | None = None  # the outside program that each piece was given to

    @property
    def outlook(self) -> str:
        middle, low, high = self.core_seconds_left, self.core_seconds_low, self.core_seconds_high
        if not (self.seconds_left and middle and low and high):
            return "no estimate of the time left"
        low, high = (self.seconds_left * bound / middle for bound in (low, high))
        return f"about {spoken(self.seconds_left)} left{spoken_interval(low, high)}"

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Statistics":
        """Stored by any release. So a new field needs a default."""
        return cls(**{one.name: values[one.name] for one in fields(cls) if one.name in values})


@dataclass(frozen=True, eq=False)
class Result:
    status: Status
    model: NDArray[np.int32] | None  # signed literals, variable v at index v - 1
    stats: Statistics
    count: int | None = None  # of the models, if that was the question and the search has ended

    def __bool__(self) -> bool:
        warnings.warn(
            f"a Result is always true, and this one is {self.status.name}: "
            "test `result.status is Status.SAT`",
            stacklevel=2,
        )
        return True

    def __repr__(self) -> str:
        stats = self.stats
        text = (
            f"{self.status.name} in {stats.seconds:.2f} s, {stats.splits} splits, {stats.conflicts} conflicts"
        )
        if self.status is Status.UNKNOWN:
            text += f", {percent(stats.progress)} closed"
        if self.model is not None:
            shown = list(map(str, self.model[:SHOWN_LITERALS].tolist()))
            if self.model.size > SHOWN_LITERALS:
                shown.append("...")
            text += f", model [{', '.join(shown)}] of {self.model.size} variables"
        if self.count is not None:
            text += f", {decimal(self.count)} models"
        return f"<Result {text}>"


def decimal(number: int) -> str:
    """Python's own conversion refuses thousands of digits, and takes quadratic time."""
    if number.bit_length() <= PLAIN_BITS:
        return str(number)
    from decimal import MAX_EMAX, MAX_PREC, Context, Decimal

    exact = Context(MAX_PREC, Emax=MAX_EMAX)

    def converted(part: int) -> Decimal:
        if (half := part.bit_length() // 2) <= PLAIN_BITS:
            return Decimal(part)
        high = exact.multiply(converted(part >> half), exact.power(2, half))
        return exact.add(high, converted(part & (1 << half) - 1))

    return f"{converted(number):f}"
