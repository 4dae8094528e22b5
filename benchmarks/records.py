"""What is known about a formula, and what a run on it came to."""

from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any


class Outcome(str, Enum):
    SAT = "SAT"
    UNSAT = "UNSAT"
    UNKNOWN = "unknown"
    TIMEOUT = "timeout"
    CRASH = "crash"


ANSWERS = (Outcome.SAT, Outcome.UNSAT)


@dataclass(frozen=True)
class Problem:
    name: str
    path: Path
    answer: Outcome | None = None


@dataclass(frozen=True)
class Run:
    file: str
    solver: str
    seed: int
    outcome: Outcome
    seconds: float
    cpu_seconds: float = 0.0
    exit_code: int = 0
    stats: dict[str, Any] = field(default_factory=dict)
    verified: bool = False  # Its model or proof passed the check.
    wrong: str = ""  # Why the answer is wrong, if it is.
    note: str = ""  # How it crashed, or why its proof went unchecked.
    cut_at: float | None = None  # The seconds at which it was stopped, because another peer was faster.

    @property
    def solved(self) -> bool:
        return self.outcome in ANSWERS and not self.wrong
