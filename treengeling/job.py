"""One solving job: it runs one scheduler on one executor, and owns the proof."""

import json
import logging
import math
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from treengeling._core import StopFlag
from treengeling.background import POLL_SECONDS, run_interruptibly
from treengeling.errors import OptionError
from treengeling.executors import Executor
from treengeling.executors.threads import ThreadExecutor
from treengeling.formats.formula import Formula
from treengeling.formats.load import FormulaSource, load_formula
from treengeling.machine import usable_cores
from treengeling.messages import (
    Event,
    Explain,
    Finish,
    JoinBranches,
    KeepDeletions,
    SliceEnded,
    Status,
    WorkerCommand,
)
from treengeling.output_file import OutputFile
from treengeling.plan import first_event, make_scheduler
from treengeling.proof import TreeProof, proof_sinks
from treengeling.result import Result, Statistics
from treengeling.root import Root
from treengeling.scheduler import Tally
from treengeling.settings import Settings, StrPath

log = logging.getLogger("treengeling")
T = TypeVar("T")

REPORT_SECONDS = 2.0


class TimeIsUp(Exception):
    pass


class Job:
    """`run` returns UNKNOWN at the time limit. After KeyboardInterrupt, `result` tells how far it got."""

    def __init__(self, source: FormulaSource, settings: Settings) -> None:
        self._source = source
        self._settings = settings
        self._stop = StopFlag()
        self._start = time.monotonic()
        self._deadline = self._start + (math.inf if settings.timeout is None else settings.timeout)
        self._workers = settings.workers or usable_cores()
        self._root: Root | None = None
        self._tally = Tally()
        self._counts: Counter[str] = Counter()
        self._busy_seconds = self._startup_seconds = 0.0
        self._status = Status.UNKNOWN
        self._model: NDArray[np.int32] | None = None

    def run(self) -> Result:
        with ExitStack() as files:
            stats_file = self._open_output(files, self._settings.stats, "statistics")
            proof_file = self._open_output(files, self._settings.proof, "proof", self._settings.stats)
            try:
                with suppress(TimeIsUp):
                    self._run_on_executor(proof_file)
            except KeyboardInterrupt:
                _write_statistics(stats_file, self.result())
                raise
            result = self.result()
            _write_statistics(stats_file, result)
        return result

    def result(self) -> Result:
        seconds = time.monotonic() - self._start
        tree = self._tally
        stats = Statistics(
            status=self._status.name,
            seconds=seconds,
            startup_seconds=self._startup_seconds,
            workers=self._workers,
            root_rounds=self._root.rounds if self._root else 0,
            splits=tree.splits,
            closed_nodes=tree.closed_nodes,
            max_depth=tree.max_depth,
            moved_nodes=tree.moves,
            conflicts=self._counts["conflicts"],
            propagations=self._counts["propagations"],
            progress=tree.progress if self._status is Status.UNKNOWN else 1.0,
            utilization=min(
                self._busy_seconds / self._workers / max(seconds - self._startup_seconds, 1e-9), 1.0
            ),
            resumed=False,
            counts=dict(self._counts),
        )
        return Result(self._status, self._model, stats)

    def _open_output(
        self, files: ExitStack, path: StrPath | None, purpose: str, *others: object
    ) -> OutputFile | None:
        if path is None:
            return None
        output = files.enter_context(closing(OutputFile(path, purpose)))
        if any(map(output.is_same_as, (self._source, *others))):
            raise OptionError(f"the {purpose} would overwrite {path}, which this run also uses")
        return output

    def _run_on_executor(self, proof_file: OutputFile | None) -> None:
        with ExitStack() as connection:
            began = time.monotonic()
            executor = self._start_executor(connection)
            self._startup_seconds = time.monotonic() - began
            self._workers = len(executor.hosts)
            try:
                formula = load_formula(self._source, strict=self._settings.strict, poll=self._check_time)
                log.info(
                    "%d variables, %d clauses, %d workers", formula.variables, formula.clauses, self._workers
                )
                if self._settings.off_for_proof:
                    log.info("off while a proof is written: %s", ", ".join(self._settings.off_for_proof))
                self._solve(formula, executor, TreeProof(proof_sinks(formula, self._settings, proof_file)))
            finally:
                self._stop.set()
                began = time.monotonic()
                self._account(*executor.close())
                connection.close()
                if self._settings.ray:
                    self._startup_seconds += time.monotonic() - began

    def _start_executor(self, connection: ExitStack) -> Executor:
        if self._settings.ray is None:
            return ThreadExecutor(self._workers, self._stop)
        from treengeling.executors.ray_actors import RayExecutor
        from treengeling.executors.ray_connection import ray_connection

        connection.enter_context(ray_connection(self._settings.ray, self._workers))
        return RayExecutor(self._settings.workers, self._check_time)

    def _solve(self, formula: Formula, executor: Executor, proof: TreeProof) -> None:
        root = self._root = self._in_background(lambda: Root(formula, self._settings, proof, self._stop))
        try:
            finish = Finish(self._in_background(root.simplify))
            if finish.status is Status.UNKNOWN:
                events = [self._in_background(lambda: self._clone(root))]
                log.info(
                    "after %d root rounds: %d variables, %d clauses",
                    root.rounds,
                    root.node.variables,
                    root.node.clauses,
                )
                finish = self._run_scheduler(events, executor, proof)
        finally:
            self._counts.update(root.node.statistics())
        if finish.status is Status.SAT:
            self._model = root.checked_model(finish.model)
        if finish.status is Status.SAT or self._settings.mode != "walk":
            self._status = finish.status

    def _clone(self, root: Root) -> Event:
        return first_event(root, self._settings, self._workers)

    def _run_scheduler(self, events: list[Event], executor: Executor, proof: TreeProof) -> Finish:
        scheduler = make_scheduler(self._settings, executor)
        self._tally = scheduler.tally
        next_report = time.monotonic() + REPORT_SECONDS
        while True:
            self._account(*events)
            for event in events:
                if isinstance(event, SliceEnded):
                    proof.append(event.proof)
            work: list[WorkerCommand] = []
            for command in scheduler.handle(*events):
                match command:
                    case Finish():
                        log.debug("at the end: %s", scheduler.describe())
                        return command
                    case KeepDeletions():
                        proof.keep_deletions(command)
                        if scheduler.tally.splits == 1:
                            log.debug("%.1f s: the first split", time.monotonic() - self._start)
                    case JoinBranches():
                        proof.join_branches(command)
                    case Explain():
                        log.debug("%.1f s: %s", time.monotonic() - self._start, command.text)
                    case _:
                        work.append(command)
            executor.submit(work)
            if time.monotonic() > next_report:
                next_report += REPORT_SECONDS
                log.debug("%.1f s: %s", time.monotonic() - self._start, scheduler.describe())
            events[:] = executor.poll(POLL_SECONDS)
            self._check_time()

    def _in_background(self, work: Callable[[], T]) -> T:
        began = time.monotonic()
        try:
            return run_interruptibly(work, self._stop, self._check_time)
        finally:
            self._busy_seconds += time.monotonic() - began

    def _check_time(self) -> None:
        if time.monotonic() >= self._deadline:
            raise TimeIsUp

    def _account(self, *events: Event) -> None:
        for event in events:
            if isinstance(event, SliceEnded):
                self._counts.update(event.counts)
                self._busy_seconds += event.seconds


def _write_statistics(output: OutputFile | None, result: Result) -> None:
    if output is not None:
        output.write(json.dumps(result.stats.as_dict(), indent=2).encode() + b"\n")
