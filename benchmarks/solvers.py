"""The solvers in a race: how to call one, and how to read its reply."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

from .processes import Execution
from .records import Outcome

STATUS_LINE = re.compile(rb"^s (SATISFIABLE|UNSATISFIABLE)\b", re.MULTILINE)
EXIT_CODES = {10: Outcome.SAT, 20: Outcome.UNSAT, 0: Outcome.UNKNOWN}


@dataclass(frozen=True)
class Solver:
    name: str
    words: tuple[str, ...]  # Extra arguments if it's ours, else the whole command line.
    ours: bool

    @property
    def owes_model(self) -> bool:
        return self.ours and "-n" not in self.words

    def command(self, formula: Path, seed: int, stats: Path, proof: Path | None) -> list[str]:
        if self.ours:
            command = [sys.executable, "-m", "treengeling", *self.words, str(formula)]
            command += ["-s", str(seed), "--stats", str(stats)]
            return [*command, "--proof", str(proof)] if proof else command
        words = self.words if any("{}" in word for word in self.words) else (*self.words, "{}")
        return [word.replace("{seed}", str(seed)).replace("{}", str(formula)) for word in words]


def read_outcome(execution: Execution) -> tuple[Outcome, str]:
    """Return how the run ended and, for a crash, the cause. Without an s line the exit code is the answer."""
    if execution.timed_out:
        return Outcome.TIMEOUT, ""
    code = execution.exit_code
    if code not in EXIT_CODES:
        last_words = execution.errors.decode(errors="replace").strip().splitlines()[-1:]
        return Outcome.CRASH, ": ".join([f"signal {-code}" if code < 0 else f"exit code {code}", *last_words])
    claims = {
        Outcome.SAT if status == b"SATISFIABLE" else Outcome.UNSAT
        for status in STATUS_LINE.findall(execution.output)
    }
    if code != 0:
        claims.add(EXIT_CODES[code])
    if len(claims) > 1:
        return Outcome.CRASH, f"its s lines and exit code {code} claim both answers"
    return claims.pop() if claims else Outcome.UNKNOWN, ""


def model_lines(output: bytes) -> list[bytes]:
    return re.findall(rb"(?m)^v[ \t](.*)", output)
