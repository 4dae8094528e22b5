"""An answer in the form of the SAT Competition, and the `c` lines before it."""

import logging
import math
import sys
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from treengeling.cli.streams import keep_writing_at_signals
from treengeling.errors import OutputError
from treengeling.progress import percent
from treengeling.proofs.proof_file import ProofNotWritten
from treengeling.result import Result, Status, decimal

ANSWERS = {Status.SAT: "SATISFIABLE", Status.UNSAT: "UNSATISFIABLE", Status.UNKNOWN: "UNKNOWN"}
LITERALS_PER_LINE = 10
LINES_PER_WRITE = 10_000


def announce(obtain: Callable[[], Result], show: Callable[[Result], None]) -> Status:
    """A file that fails at the end is reported after the answer. Without its proof, only a model counts."""
    try:
        result = obtain()
    except OutputError as error:
        if error.result is not None and (
            error.result.status is Status.SAT or not isinstance(error, ProofNotWritten)
        ):
            keep_writing_at_signals()
            show(error.result)
        raise
    keep_writing_at_signals()
    show(result)
    return result.status


def print_answer(result: Result, with_model: bool) -> None:
    print("s", ANSWERS[result.status])
    if result.count is not None:
        if result.stats.count_type is not None:
            print("c s type", result.stats.count_type)
            print("c s log10-estimate", math.log10(result.count) if result.count else "-inf")
        print("c s exact arb int", decimal(result.count))
    if result.model is not None and with_model:
        print_model(result.model)


def print_model(model: NDArray[np.int32]) -> None:
    step = LITERALS_PER_LINE * LINES_PER_WRITE
    for start in range(0, len(model) + 1, step):
        words = list(map(str, model[start : start + step].tolist()))
        if len(words) < step:
            words.append("0")
        lines = (
            words[first : first + LITERALS_PER_LINE] for first in range(0, len(words), LITERALS_PER_LINE)
        )
        sys.stdout.write("".join(f"v {' '.join(line)}\n" for line in lines))


class CommentLines(logging.Handler):
    """It looks up its stream for each line, since the live display stands in for that."""

    def __init__(self, to_stderr: bool = False) -> None:
        super().__init__()
        self._to_stderr = to_stderr

    def emit(self, record: logging.LogRecord) -> None:
        print(f"c {record.getMessage()}\n", end="", flush=True, file=sys.stderr if self._to_stderr else None)


def comment_log(quiet: bool, verbose: bool, to_stderr: bool = False) -> logging.Logger:
    log = logging.getLogger("treengeling")
    log.addHandler(CommentLines(to_stderr))
    log.setLevel(logging.ERROR if quiet else logging.DEBUG if verbose else logging.INFO)
    log.propagate = False
    return log


def log_summary(log: logging.Logger, result: Result) -> None:
    stats = result.stats
    for name, count in stats.counts.items():
        log.debug("%-28s %14d", name, count)
    log.info("%d splits, %d closed nodes, %d conflicts", stats.splits, stats.closed_nodes, stats.conflicts)
    if stats.certified:
        log.info("certified: the checker has accepted the whole proof")
    if stats.certified and stats.checker:
        log.info("%s has accepted each piece too", stats.checker)
    if result.status is Status.UNKNOWN:
        log.info("%s of the search space closed", percent(stats.progress))
        log.info("%s", stats.outlook)
    log.info("%.2f seconds, workers %.0f%% busy", stats.seconds, 100 * stats.utilization)
