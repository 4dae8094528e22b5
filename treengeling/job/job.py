"""One job: it opens the files, reads the formula, has its question pursued, and reports."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from treengeling.common.deadline import Deadline, TimeIsUp, never
from treengeling.common.machine import address_space_limit
from treengeling.common.settings import Settings
from treengeling.engine.engine import Engine
from treengeling.engine.start import started_engine
from treengeling.formats.load import FormulaSource, load_formula
from treengeling.formats.streams.output_file import OutputFile
from treengeling.job.clock import Clock, Watch
from treengeling.job.files import deliver, write_statistics
from treengeling.job.question import Question
from treengeling.job.report.journal import Journal
from treengeling.job.run import Run
from treengeling.job.solve_question import SolveQuestion
from treengeling.progress import Progress
from treengeling.result import Result

log = logging.getLogger("treengeling")


class Job:
    """`run` returns UNKNOWN at the time limit. After KeyboardInterrupt, `result` tells how far it got.

    By default it decides the formula, on an engine of its own. It keeps a journal for `report` if the
    settings ask for a report, or if it is given one.
    """

    def __init__(
        self,
        source: FormulaSource,
        settings: Settings,
        question: Question | None = None,
        *,
        engine: Engine | None = None,
        priority: int = 0,
        journal: Journal | None = None,
        watch: Watch | bool | None = None,
        on_checkpoint: Callable[[], None] = never,
    ) -> None:
        self._source, self._question, self._engine = source, question or SolveQuestion(), engine
        self._run = Run(
            settings=settings,
            clock=Clock(settings.timeout, watch, lambda: Progress(self._run.clock.seconds, self.progress)),
            source_name=os.fsdecode(source) if isinstance(source, str | os.PathLike) else "unnamed",
            priority=priority,
            journal=journal or (None if settings.report is None else Journal()),
            on_checkpoint=on_checkpoint,
            workers=settings.workers or 1,
        )

    @property
    def progress(self) -> float:
        return self._run.tally.progress

    @property
    def deadline(self) -> Deadline:
        return self._run.clock.deadline

    @property
    def total_seconds(self) -> float:
        return self._run.clock.seconds + self._run.earlier_seconds

    def run(self) -> Result:
        with ExitStack() as files, closing(self._run.clock), _naming_the_memory_limit():
            try:
                self._pursue(files)
            except KeyboardInterrupt:
                self._run.clock.deadline.interrupt()
                self._conclude()
                raise
            return self._conclude()

    def run_until_interrupt(self) -> Result:
        """For a command, where Ctrl-C acts as the time limit does."""
        try:
            return self.run()
        except KeyboardInterrupt:
            return self.result()

    def result(self) -> Result:
        return self._question.result(self._run)

    def page_data(self) -> dict[str, Any]:
        """What its report draws, from any thread. A running job needs the engine that it was given."""
        from treengeling.job.report.page import page_data

        journal = self._run.journal or Journal()
        journal = self._engine.call(journal.snapshot) if self._engine else journal
        return page_data(journal, self._run.names) | {"seconds": self._run.clock.seconds}

    def report(self, title: str) -> bytes:
        from treengeling.job.report.page import render

        return render(title, self.result().stats, self.page_data())

    def interrupt(self) -> None:
        """From any thread: end as at the time limit."""
        self._run.clock.deadline.interrupt()
        if self._run.search is not None:
            self._run.search.ended.set()

    def _pursue(self, files: ExitStack) -> None:
        run, settings = self._run, self._run.settings
        try:
            run.settings = settings = run.files.open(settings, self._source, files, run.clock.poll)
            with self._started_engine() as engine:
                if run.files.pieces is not None:
                    run.files.pieces.require_reach(engine.executor, run.clock.poll)
                formula = load_formula(
                    self._source, strict=settings.strict, poll=run.clock.poll, xors=not settings.is_proved
                )
                log.info(
                    "%d variables, %d clauses, %d workers", formula.variables, formula.clauses, engine.workers
                )
                if settings.off_for_proof:
                    log.info("off while a proof is written: %s", ", ".join(settings.off_for_proof))
                self._question.pursue(formula, run, engine)
        except TimeIsUp:
            if not run.clock.deadline.was_interrupted:
                log.info("the time limit of %g s was reached", settings.timeout)

    @contextmanager
    def _started_engine(self) -> Iterator[Engine]:
        run, settings, began = self._run, self._run.settings, time.monotonic()
        per_actor = settings.values["actor_workers"]
        with ExitStack() as cleanup:
            try:
                engine = self._engine or cleanup.enter_context(
                    started_engine(settings.ray, settings.workers, run.clock.poll, actor_workers=per_actor)
                )
            finally:
                run.startup_seconds = time.monotonic() - began
            run.workers = max(engine.workers, 1)
            try:
                yield engine
            finally:
                run.clock.stop.set()
                began = time.monotonic()
                cleanup.close()
                if run.settings.ray:
                    run.startup_seconds += time.monotonic() - began

    def _conclude(self) -> Result:
        """A Ctrl-C cuts short the waiting for a file, and loses no answer."""
        result, files, deadline = self.result(), self._run.files, self._run.clock.deadline

        def finish_proof() -> None:
            try:
                files.finish_proof(result.status, deadline)
            except KeyboardInterrupt:
                deadline.interrupt()
                files.finish_proof(result.status, deadline)

        def write_stats() -> None:
            if files.stats is not None:
                with self._failing_at_interrupt(files.stats):
                    write_statistics(files.stats, result.stats, deadline.grace())
                    files.stats.close()

        def write_report() -> None:
            if files.report is not None:
                with self._failing_at_interrupt(files.report):
                    files.report.write(self.report(Path(self._run.source_name).name), deadline.grace())
                    files.report.close()

        deliver(result, finish_proof, write_stats, write_report)
        return result

    @contextmanager
    def _failing_at_interrupt(self, file: OutputFile) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt as interrupt:
            self._run.clock.deadline.interrupt()
            raise file.failure(InterruptedError("the run was interrupted")) from interrupt


@contextmanager
def _naming_the_memory_limit() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        if (limit := address_space_limit()) is None:
            raise
        cause = str(error) or "out of memory"
        raise MemoryError(f"{cause}; the address space is limited to {limit >> 20} MB (ulimit -v)") from error
