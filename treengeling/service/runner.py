"""Starts the queued jobs of a table on one engine, each on a thread of its own, and records how they end."""

import logging
import math
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from threading import Event, Thread
from typing import Any

from treengeling.common.settings import Settings
from treengeling.engine.engine import Engine
from treengeling.errors import OutputError, TreengelingError
from treengeling.job.job import Job
from treengeling.job.report.journal import Journal
from treengeling.progress import Progress
from treengeling.result import Status
from treengeling.service.answers import columns_of, question_of
from treengeling.service.events import EventLog
from treengeling.service.files import JobFiles
from treengeling.service.memory import SMALL_JOB, machine_capacity, within_machine
from treengeling.service.records import CANCELLED, DONE, FAILED, QUEUED, RUNNING, JobInfo, Limits, Request
from treengeling.service.renumbering import RenumberedJob, is_to_be_renumbered
from treengeling.service.table import JobTable

log = logging.getLogger("treengeling")

MAX_STARTS = 5
RETRY_SECONDS = 1.0
LOGGED = "status", "progress", "seconds", "error"  # of the values with which a run ends


@dataclass
class RunningJob:
    size: int  # as `memory.job_size` counts it
    job: Job | None = None  # once its formula is read
    ends_as: str | None = None  # the state after an interruption
    ended: Event = field(default_factory=Event)
    progress: Progress = field(default_factory=lambda: Progress(0.0))

    def watch(self, progress: Progress) -> None:
        self.progress = progress

    def interrupt(self, state: str) -> None:
        """A job that was cancelled stays so, also if the service then stops."""
        if self.ends_as != CANCELLED:
            self.ends_as = state
        if self.job is not None:
            self.job.interrupt()


class JobRunner:
    """The service's re-entrant `lock` guards the table, the event log and `running`."""

    def __init__(
        self,
        table: JobTable,
        files: JobFiles,
        events: EventLog,
        engine: Engine,
        limits: Limits,
        lock: AbstractContextManager[object],
    ) -> None:
        self._table, self._files, self._events = table, files, events
        self._engine, self._limits, self._lock = engine, limits, lock
        self._threads: list[Thread] = []
        self.capacity = machine_capacity()
        self.running: dict[str, RunningJob] = {}
        self.closing = Event()

    def close(self) -> None:
        """Running jobs write a checkpoint, and are queued again."""
        with self._lock:
            self.closing.set()
            for running in self.running.values():
                running.interrupt(QUEUED)
        for thread in self._threads:
            thread.join()

    def up_to_date(self, info: JobInfo) -> JobInfo:
        """The table has a running job's figures only as of its last checkpoint."""
        running = self.running.get(info.id)
        if running is None or running.job is None:
            return info
        job, left = running.job, running.progress.seconds_left
        return replace(info, progress=job.progress, seconds=job.total_seconds, seconds_left=left)

    def start_queued(self) -> None:
        with self._lock, suppress(OutputError):  # on a full disk, `delete` and `wait` try again
            while not self.closing.is_set() and len(self.running) < self._limits.max_running:
                if (row := self._table.next_queued(self._free_capacity())) is None:
                    return
                self._start(*row)

    def _free_capacity(self) -> float:
        """Roots are simplified in this process, so a large job waits until the running ones leave it room."""
        if not self.running:
            return math.inf
        return max(self.capacity - sum(running.size for running in self.running.values()), SMALL_JOB)

    def _start(self, job: str, size: int, starts: int) -> None:
        if starts >= MAX_STARTS:
            error = f"the service died {starts} times before its next checkpoint; is memory short?"
            self._table.update(job, state=FAILED, error=error)
            self._events.write(FAILED, job, error=error)
            return
        self._table.update_without_sync(job, state=RUNNING, starts=starts + 1)
        self._events.write("started", job)
        running = self.running[job] = RunningJob(size)
        thread = Thread(target=self._run, args=(job, running), name=f"treengeling-job-{job}", daemon=True)
        thread.start()
        self._threads = [*filter(Thread.is_alive, self._threads), thread]

    def _run(self, job: str, running: RunningJob) -> None:
        try:
            values = self._solve(job, running)
        except Exception as error:
            cause = str(error) if isinstance(error, TreengelingError) else f"{type(error).__name__}: {error}"
            values = {"state": FAILED, "error": cause}
        is_recorded = self._record_end(job, values)
        while not is_recorded and not self.closing.wait(RETRY_SECONDS):
            is_recorded = self._record_end(job, values)
        running.ended.set()
        if is_recorded and values.get("status", "UNKNOWN") != "UNKNOWN":
            self._files.keep_only_results(job, values["has_proof"])  # slow, so no client waits for it

    def _solve(self, job: str, running: RunningJob) -> dict[str, Any]:
        """Returns the values for the job's row."""
        with self._lock:
            request, (seconds,) = self._table.request(job), self._table.get(job, "seconds")
        if request.timeout is not None:
            request = replace(request, timeout=max(request.timeout - seconds, 0.0))
        run = self._prepare(job, request, running)
        with self._lock:
            running.job = run
            if running.ends_as:
                run.interrupt()
        try:
            result = run.run()
            seconds = max(run.total_seconds, seconds)  # drawing the report is not part of the run
        finally:
            self._files.keep_report(job, run.report(request.name or job))
        values = {"progress": result.stats.progress, "seconds": seconds, "starts": 0}
        if running.ends_as and result.status is Status.UNKNOWN:
            return values | {"state": running.ends_as}
        columns = columns_of(request, result)
        if isinstance(run, RenumberedJob) and result.model is not None:
            columns["model"] = run.original_bits(result.model).data
        return values | {"state": DONE} | columns

    def _prepare(self, job: str, request: Request, running: RunningJob) -> Job:
        formula, settings = self._files.formula(job), self._settings(job, request)
        kind = RenumberedJob if is_to_be_renumbered(formula, request, self._files.checkpoints(job)) else Job
        return kind(
            formula,
            settings,
            question_of(request, self._files.models(job)),
            engine=self._engine,
            priority=request.priority,
            journal=Journal(),
            watch=running.watch,
            on_checkpoint=lambda: self._record_checkpoint(job),
        )

    def _settings(self, job: str, request: Request) -> Settings:
        if self._limits.caps_memory_options:
            request = replace(request, options=within_machine(request.options))
        folder = self._files.checkpoints(job)
        every = self._limits.checkpoint_every if folder else None
        settings = request.settings(self._files.proof(job), folder, every)
        return replace(settings, checker=self._limits.checker) if settings.is_in_pieces else settings

    def _record_checkpoint(self, job: str) -> None:
        with self._lock:
            info = self.up_to_date(self._table.info(job))
            self._table.update_without_sync(job, progress=info.progress, seconds=info.seconds, starts=0)
            self._events.write("checkpoint", job, progress=info.progress, seconds=info.seconds)

    def _record_end(self, job: str, values: dict[str, Any]) -> bool:
        """False while the disk is full. The answer stays in memory, and in the checkpoint."""
        with self._lock:
            try:
                self._table.update(job, **values)
            except OutputError as error:
                log.warning("%s", error)
                return False
            del self.running[job]
            details = {name: values[name] for name in LOGGED if name in values}
            self._events.write("suspended" if values["state"] == QUEUED else values["state"], job, **details)
            self.start_queued()
        return True
