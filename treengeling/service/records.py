"""What passes between a client and the service. None of it is a path."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from treengeling.common.settings import Settings, check_duration, checked_integer, checked_program
from treengeling.errors import OptionError, ServiceError
from treengeling.job.counting.parts import require_plain_search
from treengeling.progress import Progress, percent, spoken

QUEUED, RUNNING, DONE, FAILED, CANCELLED = "queued", "running", "done", "failed", "cancelled"
STATES = QUEUED, RUNNING, DONE, FAILED, CANCELLED
QUESTIONS = "solve", "count", "models"
PROOF_SUFFIXES = {"binary": "drat", "text": "drat", "lrat": "lrat", "lrat-text": "lrat", "dsr": "dsr"}
FOLDER = "folder"  # the format of a proof in pieces, which travels as a tar archive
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
    question: str = "solve"  # the projection of the other two is the formula's
    limit: int | None = None  # of the models that are listed
    graph: int | None = None
    up_to_symmetry: bool = False
    proof_dir: bool = False  # the proof is kept as a folder of pieces

    @classmethod
    def pick(cls, values: Mapping[str, Any]) -> "Request":
        return cls(**{one.name: values[one.name] for one in fields(cls)}).checked()

    @property
    def is_proved(self) -> bool:
        return self.proof or self.certify or self.proof_dir

    def checked(self) -> "Request":
        """The same request with plain Python values, as JSON needs them."""
        name, settings = self.name, self.settings()
        if not isinstance(name, str) or len(name) > MAX_NAME:
            raise OptionError(f"a job's name must be text of at most {MAX_NAME} characters")
        if self.question not in QUESTIONS:
            raise OptionError(f"question must be one of {', '.join(QUESTIONS)}, not {self.question!r}")
        if self.question != "solve":
            require_plain_search(replace(settings, certify=self.is_proved))
        if self.proof and self.proof_dir:
            raise OptionError(
                "give proof or proof_dir; `treengeling check --join` makes one file of a folder"
            )
        if self.limit is not None and self.question != "models":
            raise OptionError("a limit is for the question models")
        return replace(
            self,
            limit=None if self.limit is None else checked_integer("limit", self.limit, 1, 2**63 - 1),
            name=name.encode(errors="replace").decode(),
            priority=checked_integer("priority", self.priority, -MAX_PRIORITY, MAX_PRIORITY),
            timeout=None if self.timeout is None else float(self.timeout),
            proof=bool(self.proof),
            proof_dir=bool(self.proof_dir),
            seed=settings.seed,
            options=settings.options,
            within_cubes=bool(self.within_cubes),
            certify=bool(self.certify),
            graph=settings.graph,
            up_to_symmetry=bool(self.up_to_symmetry),
        )

    def settings(
        self, proof: Path | None = None, checkpoint: Path | None = None, every: float | None = None
    ) -> Settings:
        files = {"proof": proof if self.proof else None, "checkpoint": checkpoint, "checkpoint_every": every}
        files["proof_dir"] = proof if self.proof_dir else None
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
    question: str = "solve"
    listed: int | None = None  # the models that it keeps, once a job that lists them has its answer
    certified: bool = False  # the answer is UNSAT, and our checker has accepted its whole proof
    short_count: str | None = None  # the number of models: exact up to 30 digits, and then as 1.268e30
    checker: str | None = None  # the outside program that has accepted each piece too

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "JobInfo":
        """Any release may have sent the values, so a new field needs a default."""
        return cls(**{one.name: values[one.name] for one in fields(cls) if one.name in values})

    @property
    def has_ended(self) -> bool:
        return self.state not in (QUEUED, RUNNING)

    @property
    def has_model(self) -> bool:
        return self.question == "solve" and self.status == "SAT"

    def __repr__(self) -> str:
        facts = [self.state, f"{percent(self.progress)} closed" if self.status == "UNKNOWN" else self.status]
        if self.certified:
            facts.append("certified")
        if self.short_count is not None:
            facts.append(f"count {self.short_count}")
        facts.append(f"{self.seconds:.1f} s")
        if self.seconds_left is not None:
            facts.append(f"about {spoken(self.seconds_left)} left")
        if self.error is not None:
            facts.append(self.error)
        name = f" {self.name!r}" if self.name else ""
        return f"<JobInfo {self.id}{name}: {', '.join(facts)}>"


@dataclass(frozen=True)
class Limits:
    max_literals: int = 250_000_000  # of a formula, counting the 0 that ends each clause
    max_queue: int = 10_000  # jobs that are queued or running
    max_running: int = 64
    checkpoint_every: float | None = None
    caps_memory_options: bool = False  # a job may lower `memory` and `node_memory`, and not raise them
    checker: str | None = None  # for every job with a proof in pieces. No request can name a program

    def __post_init__(self) -> None:
        for name in "max_literals", "max_queue", "max_running":
            checked_integer(name, getattr(self, name), 1, 2**62)
        check_duration("checkpoint_every", self.checkpoint_every)
        if self.checker is not None:
            object.__setattr__(self, "checker", checked_program(self.checker))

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
