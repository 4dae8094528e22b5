"""What passes between a client and the service. None of it is a path."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from treengeling.common.settings import Settings, check_duration, checked_integer
from treengeling.errors import OptionError, ServiceError
from treengeling.progress import Progress

QUEUED, RUNNING, DONE, FAILED, CANCELLED = "queued", "running", "done", "failed", "cancelled"
STATES = QUEUED, RUNNING, DONE, FAILED, CANCELLED
MAX_NAME = 200
MAX_PRIORITY = 10


class TooLarge(ServiceError):
    """A formula is past a limit of the service."""


class QueueFull(ServiceError):
    """The same request may be taken later."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """It is stored as JSON, so a new field needs a default. One that is a setting too is passed on."""

    name: str = ""
    priority: int = 0
    mode: str = "auto"
    timeout: float | None = None  # seconds of running, over all restarts
    proof: bool = False
    proof_format: str = "binary"
    seed: int = 0
    options: Mapping[str, int] = field(default_factory=dict)
    within_cubes: bool = False
    certify: bool = False

    @classmethod
    def pick(cls, values: Mapping[str, Any]) -> "Request":
        return cls(**{one.name: values[one.name] for one in fields(cls)}).checked()

    def checked(self) -> "Request":
        """With plain Python values, as JSON needs them."""
        name, settings = self.name, self.settings()
        if not isinstance(name, str) or len(name) > MAX_NAME:
            raise OptionError(f"a job's name must be text of at most {MAX_NAME} characters")
        return replace(
            self,
            name=name.encode(errors="replace").decode(),
            priority=checked_integer("priority", self.priority, -MAX_PRIORITY, MAX_PRIORITY),
            timeout=None if self.timeout is None else float(self.timeout),
            proof=bool(self.proof),
            seed=settings.seed,
            options=settings.options,
            within_cubes=bool(self.within_cubes),
            certify=bool(self.certify),
        )

    def settings(
        self, proof: Path | None = None, checkpoint: Path | None = None, every: float | None = None
    ) -> Settings:
        files = {"proof": proof if self.proof else None, "checkpoint": checkpoint, "checkpoint_every": every}
        return Settings.pick({one.name: getattr(self, one.name) for one in fields(self)} | files)


@dataclass(frozen=True)
class JobInfo:
    id: str
    name: str
    state: str  # queued, running, done, failed or cancelled
    priority: int
    status: str  # SAT, UNSAT or UNKNOWN
    progress: float  # the share of the search space that is closed
    seconds: float  # that it has run
    submitted: float  # Unix time
    variables: int
    clauses: int
    has_proof: bool  # one was asked for, and the answer is UNSAT
    error: str | None  # why it failed
    seconds_left: float | None = None  # of a running job, until a refutation; None without an estimate

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "JobInfo":
        """Sent by any release. So a new field needs a default."""
        return cls(**{one.name: values[one.name] for one in fields(cls) if one.name in values})

    @property
    def has_ended(self) -> bool:
        return self.state not in (QUEUED, RUNNING)


@dataclass(frozen=True)
class Limits:
    max_literals: int = 250_000_000  # of a formula, counting the 0 that ends each clause
    max_queue: int = 10_000  # jobs that are queued or running
    max_running: int = 64
    checkpoint_every: float | None = None

    def __post_init__(self) -> None:
        for name in "max_literals", "max_queue", "max_running":
            checked_integer(name, getattr(self, name), 1, 2**62)
        check_duration("checkpoint_every", self.checkpoint_every)

    def admit(self, literals: int, unfinished_jobs: int) -> None:
        if literals > self.max_literals:
            raise TooLarge(f"the formula has {literals} literals, and the limit is {self.max_literals}")
        if unfinished_jobs >= self.max_queue:
            raise QueueFull(f"the queue is full: its limit is {self.max_queue} unfinished jobs")


@dataclass(frozen=True)
class Overview:
    """The whole service at one moment. Its size doesn't grow with the jobs that have ended."""

    version: str
    workers: int
    busy_workers: int
    jobs: dict[str, int]  # their number in each state
    running: dict[str, Progress]  # by id
    events: dict[str, int]  # their number of each kind, since the service started
