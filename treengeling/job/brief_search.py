"""One solver's brief search of a formula as it is. It needs no engine, and imports little."""

import logging
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import Deadline, TimeIsUp
from treengeling.common.settings import Settings
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.formats.formula import Formula
from treengeling.formats.load import load_formula
from treengeling.job.model_check import check_model, model_with
from treengeling.result import Result, Statistics, Status

log = logging.getLogger("treengeling")

STEPS = 2_000_000  # some 20 ms, which a hard formula loses
STEPS_PER_NUMBER = 10
SMALL_FILE = 1 << 17  # bytes, and also numbers and variables
READING_SECONDS = 0.1  # it may be an archive


def search_briefly(formula: Formula, settings: Settings, stop: StopFlag) -> tuple[Status, Node]:
    assert formula.xors is None and formula.bounds is None
    node = Node.load(formula.literals, settings.core_options(), settings.seed, False, stop)
    steps = STEPS + STEPS_PER_NUMBER * formula.literals.size
    return Status.SAT if node.try_trivial_assignments() else Status(node.search(steps=steps)), node


def try_small_file(path: str, settings: Settings) -> tuple[str | Formula, Result | None]:
    """Tools call a solver on thousands of those. A job must get this source, or it would warn again."""
    began = time.monotonic()
    source: str | Formula = path
    try:
        with suppress(TimeIsUp, OSError, ValueError):  # the job names what is wrong with it
            if Path(path).is_file() and Path(path).stat().st_size <= SMALL_FILE:
                source = load_formula(path, poll=Deadline(READING_SECONDS).check, xors=True)
        if isinstance(source, Formula) and _is_small_and_plain(source):
            status, node = search_briefly(source, settings, StopFlag())
            if status:
                log.info("%d variables, %d clauses, one worker", source.variables, source.clauses)
                return source, _result_of(status, _model(source, node, status), node.statistics(), began)
    except KeyboardInterrupt:
        return source, _result_of(Status.UNKNOWN, None, {}, began)
    return source, None


def _is_small_and_plain(formula: Formula) -> bool:
    is_plain = formula.cubes is None and formula.xors is None and formula.bounds is None
    return is_plain and formula.size + formula.variables <= SMALL_FILE


def _model(formula: Formula, node: Node, status: Status) -> NDArray[np.int32] | None:
    if status is not Status.SAT:
        return None
    return check_model(formula, model_with(node.names() * node.model(), formula.variables))


def _result_of(
    status: Status, model: NDArray[np.int32] | None, counts: dict[str, int], began: float
) -> Result:
    stats = Statistics(
        status=status.name,
        seconds=time.monotonic() - began,
        startup_seconds=0.0,
        workers=1,
        root_rounds=0,
        splits=0,
        closed_nodes=0,
        max_depth=0,
        moved_nodes=0,
        conflicts=counts.get("conflicts", 0),
        propagations=counts.get("propagations", 0),
        progress=float(bool(status)),
        utilization=1.0,
        resumed=False,
        counts=counts,
    )
    return Result(status, model, stats)
