"""Runs the jobs of one table on one engine, each from a thread of its own. It knows nothing of Ray."""

import json
import logging
import math
from collections import Counter
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from threading import Event, RLock, Thread
from typing import Any

from treengeling.common.machine import usable_memory
from treengeling.common.settings import check_duration
from treengeling.engine.engine import Engine
from treengeling.errors import JobCancelled, JobFailed, OutputError, ServiceError, TreengelingError
from treengeling.formats.counting import for_question
from treengeling.formats.formula import Formula
from treengeling.formats.load import load_formula
from treengeling.job.checkpoints.lock import FolderLock
from treengeling.job.job import Job
from treengeling.job.report.journal import Journal
from treengeling.job.report.outline import outlined
from treengeling.job.report.page import data_in
from treengeling.progress import Progress
from treengeling.result import Result, Status
from treengeling.service.answers import RESULT_COLUMNS, columns_of, question_of, result_of
from treengeling.service.events import EventLog
from treengeling.service.files import JobFiles, read_part, size_of
from treengeling.service.records import (
    CANCELLED,
    DONE,
    FAILED,
    QUEUED,
    RUNNING,
    JobInfo,
    Limits,
    Overview,
    Request,
)
from treengeling.service.table import JobTable
from treengeling.version import __version__

log = logging.getLogger("treengeling")

MAX_STARTS = 5
BYTES_PER_LITERAL = 100  # twice what a root takes at its peak
SMALL_LITERALS = 100_000  # such a formula never waits for memory
RETRY_SECONDS = 1.0
QUEUE_POLL_SECONDS = 0.1
LOGGED = "status", "progress", "seconds", "error"  # of the values with which a run ends


@dataclass
class Live:
    literals: int
    job: Job | None = None  # once its formula is read
    ends_as: str | None = None  # the state after an interruption
    ended: Event = field(default_factory=Event)
    progress: Progress = field(default_factory=lambda: Progress(0.0))

    def watch(self, progress: Progress) -> None:
        self.progress = progress


class Service:
    """If `durable`, every job has checkpoints, and a later service on the same folder goes on with them."""

    def __init__(self, folder: Path, engine: Engine, limits: Limits, durable: bool) -> None:
        self._engine, self._limits = engine, limits
        self._files = JobFiles(folder / "jobs", durable)
        self._room = usable_memory() // BYTES_PER_LITERAL
        self._live: dict[str, Live] = {}
        self._threads: list[Thread] = []
        self._lock = RLock()
        self._closing = Event()
        self._events = EventLog(folder if durable else None)
        self._event_counts: Counter[str] = Counter()
        with suppress(OSError, ValueError):  # the lock names the cause
            folder.mkdir(0o700, parents=True)
        with ExitStack() as cleanup:
            cleanup.enter_context(closing(FolderLock(folder, "state")))
            self._table = cleanup.enter_context(closing(JobTable(folder / "jobs.sqlite", durable)))
            self._table.requeue_running()
            self._files.remove_uploads({info.id for info in self._table.infos()})
            self._log("service started", release=__version__)
            cleanup.callback(self._log, "service stopped")
            self._cleanup = cleanup.pop_all()
        self._start_queued()

    def close(self) -> None:
        """Running jobs write a checkpoint, and are queued again."""
        with self._lock:
            self._closing.set()
            for live in self._live.values():
                self._interrupt(live, QUEUED)
        for thread in self._threads:
            thread.join()
        with self._lock:
            self._cleanup.close()

    def version(self) -> str:
        return __version__

    def overview(self) -> Overview:
        with self._lock:
            running = {job: live.progress for job, live in self._live.items()}
            workers = self._engine.workers  # each job's figure is of another moment
            busy = min(sum(progress.busy_workers for progress in running.values()), workers)
            return Overview(
                __version__, workers, busy, self._table.counts(), running, dict(self._event_counts)
            )

    def submitted_with(self, token: str) -> str | None:
        with self._lock:
            return self._table.with_token(token)

    def check_room(self, literals: int) -> None:
        with self._lock:
            self._limits.admit(literals, self._table.unfinished())

    def submit(self, token: str, formula: Formula, request: Request) -> str:
        if not (isinstance(formula, Formula) and isinstance(token, str)):  # a string would be read as a path
            raise ServiceError("the request is malformed")
        request, formula = request.checked(), load_formula(formula, xors=True)
        formula = for_question(formula, request.question)
        with self._lock:
            if earlier := self._table.with_token(token):
                return earlier
            self.check_room(formula.size)
        job = self._files.add(formula)
        with self._lock:
            try:
                if earlier := self._table.with_token(token):  # the call was repeated meanwhile
                    self._files.remove(job)
                    return earlier
                self.check_room(formula.size)
                self._table.add(job, token, request, formula)
            except TreengelingError:
                self._files.remove(job)
                raise
            sizes = {"variables": formula.variables, "clauses": formula.clauses}
            self._log("submitted", job, name=request.name, priority=request.priority, **sizes)
            self._start_queued()
        return job

    def info(self, job: str) -> JobInfo:
        with self._lock:
            return self._current(self._table.info(job))

    def infos(self, last: int | None = None) -> list[JobInfo]:
        """All, or the `last` that were submitted and those that are running."""
        with self._lock:
            return list(map(self._current, self._table.infos() if last is None else self._table.latest(last)))

    def wait(self, job: str, seconds: float) -> JobInfo:
        """Until the job ends, or that long; or less, for one that is queued."""
        with self._lock:
            info, live = self.info(job), self._live.get(job)
        if info.has_ended:
            return info
        if live is None:
            self._closing.wait(min(seconds, QUEUE_POLL_SECONDS))
            self._start_queued()
        else:
            live.ended.wait(seconds)
        return self.info(job)

    def result(self, job: str) -> Result | None:
        """None until the job has ended."""
        with self._lock:
            info, columns = self._table.info(job), self._table.get(job, RESULT_COLUMNS)
        if info.state == CANCELLED:
            raise JobCancelled(f"job {job} was cancelled")
        if info.state == FAILED:
            raise JobFailed(f"job {job} failed: {info.error}")
        return result_of(info, *columns) if info.state == DONE else None

    def read_proof(self, job: str, offset: int) -> bytes:
        """The next part; empty at the end."""
        return read_part(self._proof_of(job), offset)

    def proof_size(self, job: str) -> int:
        return size_of(self._proof_of(job))

    def read_models(self, job: str, offset: int) -> bytes:
        """Likewise. The file may have more rows than the job has `listed`."""
        return read_part(self._models_of(job), offset)

    def models_size(self, job: str) -> int:
        return size_of(self._models_of(job))

    def proof_format(self, job: str) -> str:
        with self._lock:
            return self._table.request(self.info(job).id).proof_format

    def report(self, job: str) -> bytes:
        with self._lock:
            info, live = self.info(job), self._live.get(job)
        if live is not None and live.job is not None:
            return live.job.report(info.name or info.id)
        return self._files.report(info.id)

    def outline(self, job: str) -> dict[str, Any]:
        """What its report draws, with only the largest boxes of each tree."""
        with self._lock:
            info, live = self.info(job), self._live.get(job)
        if live is None or live.job is None:
            return outlined(data_in(self._files.report(info.id)))
        return outlined(live.job.page_data())

    def cancel(self, job: str) -> bool:
        """False if it had ended in another way."""
        with self._lock:
            info, live = self.info(job), self._live.get(job)
            if live is not None:
                self._interrupt(live, CANCELLED)
            elif not info.has_ended:
                self._table.update(job, state=CANCELLED)
                self._log(CANCELLED, job, progress=info.progress, seconds=info.seconds)
        if live is not None:
            live.ended.wait()
        return self.info(job).state == CANCELLED

    def resume(self, job: str, timeout: float | None) -> None:
        """Queue a job again that ended without an answer. It gets `timeout` more seconds."""
        check_duration("timeout", timeout)
        with self._lock:
            info = self.info(job)
            if info.status != "UNKNOWN":
                raise ServiceError(f"job {job} has its answer")
            if info.has_ended:
                self.check_room(0)
                total = None if timeout is None else info.seconds + float(timeout)
                request = replace(self._table.request(job), timeout=total)
                self._table.update(
                    job, state=QUEUED, error=None, starts=0, request=json.dumps(asdict(request))
                )
                self._log("resumed", job)
                self._start_queued()

    def delete(self, job: str) -> None:
        with self._lock:
            info = self.info(job)
            if not info.has_ended:
                raise ServiceError(f"job {job} is {info.state}: cancel it first")
            self._files.remove(info.id)
            self._table.remove(job)
            self._log("deleted", job)
            self._start_queued()

    def _current(self, info: JobInfo) -> JobInfo:
        live = self._live.get(info.id)
        if live is None or live.job is None:
            return info
        job, left = live.job, live.progress.seconds_left
        return replace(info, progress=job.progress, seconds=job.total_seconds, seconds_left=left)

    def _proof_of(self, job: str) -> Path:
        info = self.info(job)
        if not info.has_proof:
            why = "none was asked for" if info.status == "UNSAT" else "it has not been refuted"
            raise ServiceError(f"job {job} has no proof: {why}")
        return self._files.proof(info.id)

    def _models_of(self, job: str) -> Path:
        if (info := self.info(job)).listed is None:
            why = "it has no answer yet" if info.question == "models" else f"its question is {info.question}"
            raise ServiceError(f"job {job} has no list of models: {why}")
        return self._files.models(info.id)

    def _log(self, event: str, job: str | None = None, **details: object) -> None:
        self._event_counts[event] += 1
        self._events.write(event, job, **details)

    def _interrupt(self, live: Live, state: str) -> None:
        live.ends_as = CANCELLED if live.ends_as == CANCELLED else state
        if live.job is not None:
            live.job.interrupt()

    def _start_queued(self) -> None:
        """Roots are simplified in this process, so a formula waits until the running ones leave it room."""
        with self._lock, suppress(OutputError):  # on a full disk, `delete` and `wait` try again
            while not self._closing.is_set() and len(self._live) < self._limits.max_running:
                room = max(self._room - sum(live.literals for live in self._live.values()), SMALL_LITERALS)
                if (row := self._table.next_queued(room if self._live else math.inf)) is None:
                    return
                job, literals, starts = row
                if starts >= MAX_STARTS:
                    error = f"the service died {starts} times before its next checkpoint; is memory short?"
                    self._table.update(job, state=FAILED, error=error)
                    self._log(FAILED, job, error=error)
                    continue
                self._table.note(job, state=RUNNING, starts=starts + 1)
                self._log("started", job)
                live = self._live[job] = Live(literals)
                thread = Thread(
                    target=self._run, args=(job, live), name=f"treengeling-job-{job}", daemon=True
                )
                thread.start()
                self._threads = [*filter(Thread.is_alive, self._threads), thread]

    def _run(self, job: str, live: Live) -> None:
        try:
            values = self._solve(job, live)
        except Exception as error:
            cause = str(error) if isinstance(error, TreengelingError) else f"{type(error).__name__}: {error}"
            values = {"state": FAILED, "error": cause}
        while not (is_recorded := self._record_end(job, values)) and not self._closing.wait(RETRY_SECONDS):
            pass
        live.ended.set()
        if is_recorded and values.get("status", "UNKNOWN") != "UNKNOWN":
            self._files.keep_only_results(job, values["has_proof"])  # slow, so no client waits for it

    def _solve(self, job: str, live: Live) -> dict[str, Any]:
        with self._lock:
            request, (seconds,) = self._table.request(job), self._table.get(job, "seconds")
        if request.timeout is not None:
            request = replace(request, timeout=max(request.timeout - seconds, 0.0))
        folder = self._files.checkpoints(job)
        settings = request.settings(
            self._files.proof(job), folder, self._limits.checkpoint_every if folder else None
        )
        run = Job(
            self._files.formula(job),
            settings,
            question_of(request, self._files.models(job)),
            engine=self._engine,
            priority=request.priority,
            journal=Journal(),
            watch=live.watch,
            on_checkpoint=lambda: self._note(job),
        )
        with self._lock:
            live.job = run
            if live.ends_as:
                run.interrupt()
        try:
            result = run.run()
        finally:
            self._files.keep_report(job, run.report(request.name or job))
        values = {"progress": result.stats.progress, "seconds": max(run.total_seconds, seconds), "starts": 0}
        if live.ends_as and result.status is Status.UNKNOWN:
            return values | {"state": live.ends_as}
        return values | {"state": DONE} | columns_of(request, result)

    def _note(self, job: str) -> None:
        with self._lock:
            info = self.info(job)
            self._table.note(job, progress=info.progress, seconds=info.seconds, starts=0)
            self._log("checkpoint", job, progress=info.progress, seconds=info.seconds)

    def _record_end(self, job: str, values: dict[str, Any]) -> bool:
        """False while the disk is full. The answer stays in memory, and in the checkpoint."""
        with self._lock:
            try:
                self._table.update(job, **values)
            except OutputError as error:
                log.warning("%s", error)
                return False
            del self._live[job]
            details = {name: values[name] for name in LOGGED if name in values}
            self._log("suspended" if values["state"] == QUEUED else values["state"], job, **details)
            self._start_queued()
        return True
