"""The job service in this process: it takes jobs, and answers questions about them. It knows nothing of Ray.

`interface.py` says what its methods do.
"""

import json
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, replace
from pathlib import Path
from threading import RLock
from typing import Any

from treengeling.common.lending import wait_lending
from treengeling.common.settings import check_duration
from treengeling.engine.engine import Engine
from treengeling.errors import JobCancelled, JobFailed, ServiceError, TreengelingError
from treengeling.formats.counting import for_question
from treengeling.formats.formula import Formula
from treengeling.formats.load import load_formula
from treengeling.job.checkpoints.lock import FolderLock
from treengeling.job.report.outline import outlined
from treengeling.job.report.page import data_in
from treengeling.result import Result
from treengeling.service.answers import result_of
from treengeling.service.events import EventLog
from treengeling.service.files import JobFiles, read_part, size_of
from treengeling.service.memory import admit_variables, job_size
from treengeling.service.records import (
    CANCELLED,
    DONE,
    FAILED,
    FOLDER,
    QUEUED,
    JobInfo,
    Limits,
    Overview,
    Request,
)
from treengeling.service.runner import JobRunner, RunningJob
from treengeling.service.table import JobTable
from treengeling.version import __version__

QUEUE_POLL_SECONDS = 0.1


class Service:
    """If `durable`, every job has checkpoints, and a later service on the same folder goes on with them."""

    def __init__(self, folder: Path, engine: Engine, limits: Limits, durable: bool) -> None:
        self._engine, self._limits = engine, limits
        self._files = JobFiles(folder / "jobs", durable)
        self._events = EventLog(folder if durable else None)
        self._lock = RLock()
        with suppress(OSError, ValueError):  # the folder's lock names the cause
            folder.mkdir(0o700, parents=True)
        with ExitStack() as cleanup:
            cleanup.enter_context(closing(FolderLock(folder, "state")))
            self._table = cleanup.enter_context(closing(JobTable(folder / "jobs.sqlite", durable)))
            self._table.requeue_running()
            self._files.remove_uploads({info.id for info in self._table.infos()})
            self._events.write("service started", release=__version__)
            cleanup.callback(self._events.write, "service stopped")
            self._cleanup = cleanup.pop_all()
        self._runner = JobRunner(self._table, self._files, self._events, engine, limits, self._lock)
        self._runner.start_queued()

    def close(self) -> None:
        """Running jobs write a checkpoint, and are queued again."""
        self._runner.close()
        with self._lock:
            self._cleanup.close()

    def overview(self) -> Overview:
        with self._lock:
            running = {job: one.progress for job, one in self._runner.running.items()}
            workers = self._engine.workers
            # Each job's figure is of another moment, so their sum may be too high.
            busy = min(sum(progress.busy_workers for progress in running.values()), workers)
            events = dict(self._events.counts)
            return Overview(__version__, workers, busy, self._table.counts(), running, events)

    def submitted_with(self, key: str) -> str | None:
        with self._lock:
            return self._table.with_key(key)

    def check_room(self, literals: int) -> None:
        with self._lock:
            self._limits.admit(literals, self._table.unfinished())

    def submit(self, key: str, formula: Formula, request: Request) -> str:
        if not (isinstance(formula, Formula) and isinstance(key, str)):  # a string would be read as a path
            raise ServiceError("the request is malformed")
        request, formula = request.checked(), load_formula(formula, xors=True)
        formula = for_question(
            formula, request.question, graph=request.graph, up_to_symmetry=request.up_to_symmetry
        )
        with self._lock:
            if earlier := self._table.with_key(key):
                return earlier
            self.check_room(formula.size)
        admit_variables(formula, request, self._limits.max_literals, self._runner.capacity)
        job, size = self._files.add(formula), job_size(formula, request)
        with self._lock:
            try:
                if earlier := self._table.with_key(key):  # the call was repeated meanwhile
                    self._files.remove(job)
                    return earlier
                self.check_room(formula.size)
                self._table.add(job, key, request, formula, size)
            except TreengelingError:
                self._files.remove(job)
                raise
            sizes = {"variables": formula.variables, "clauses": formula.clauses}
            self._events.write("submitted", job, name=request.name, priority=request.priority, **sizes)
            self._runner.start_queued()
        return job

    def info(self, job: str) -> JobInfo:
        with self._lock:
            return self._runner.up_to_date(self._table.info(job))

    def infos(self, last: int | None = None) -> list[JobInfo]:
        with self._lock:
            infos = self._table.infos() if last is None else self._table.latest(last)
            return list(map(self._runner.up_to_date, infos))

    def wait(self, job: str, seconds: float) -> JobInfo:
        info, running = self._look_up(job)
        if info.has_ended:
            return info
        if running is None:
            wait_lending(self._runner.closing.wait, min(seconds, QUEUE_POLL_SECONDS))
            self._runner.start_queued()
        else:
            wait_lending(running.ended.wait, seconds)
        return self.info(job)

    def result(self, job: str) -> Result | None:
        with self._lock:
            info, (stats, count) = self._table.info(job), self._table.get(job, "stats, count")
        if info.state == CANCELLED:
            raise JobCancelled(f"job {job} was cancelled")
        if info.state == FAILED:
            raise JobFailed(f"job {job} failed: {info.error}")
        return result_of(info, stats, None, count) if info.state == DONE else None

    def read_model(self, job: str, offset: int) -> bytes:
        with self._lock:
            return self._table.model_part(job, offset)

    def read_proof(self, job: str, offset: int) -> bytes:
        return read_part(self._proof_of(job), offset)

    def proof_size(self, job: str) -> int:
        return size_of(self._proof_of(job))

    def read_models(self, job: str, offset: int) -> bytes:
        return read_part(self._models_of(job), offset)

    def models_size(self, job: str) -> int:
        return size_of(self._models_of(job))

    def proof_format(self, job: str) -> str:
        with self._lock:
            request = self._table.request(job)
        return FOLDER if request.proof_dir else request.proof_format

    def report(self, job: str) -> bytes:
        info, running = self._look_up(job)
        if running is None or running.job is None:
            return self._files.report(info.id)
        return running.job.report(info.name or info.id)

    def outline(self, job: str) -> dict[str, Any]:
        info, running = self._look_up(job)
        if running is None or running.job is None:
            return outlined(data_in(self._files.report(info.id)))
        return outlined(running.job.page_data())

    def cancel(self, job: str) -> bool:
        with self._lock:
            info, running = self._look_up(job)
            if running is not None:
                running.interrupt(CANCELLED)
            elif not info.has_ended:
                self._table.update(job, state=CANCELLED)
                self._events.write(CANCELLED, job, progress=info.progress, seconds=info.seconds)
        if running is not None:
            running.ended.wait()
        return self.info(job).state == CANCELLED

    def resume(self, job: str, timeout: float | None) -> None:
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
                self._events.write("resumed", job)
                self._runner.start_queued()

    def delete(self, job: str) -> None:
        with self._lock:
            info = self.info(job)
            if not info.has_ended:
                raise ServiceError(f"job {job} is {info.state}: cancel it first")
            self._files.remove(info.id)
            self._table.remove(job)
            self._events.write("deleted", job)
            self._runner.start_queued()

    def _look_up(self, job: str) -> tuple[JobInfo, RunningJob | None]:
        with self._lock:
            return self.info(job), self._runner.running.get(job)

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
