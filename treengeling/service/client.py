"""Submitting jobs and following them, in the same way on local threads, on Ray and with the service."""

import atexit
import concurrent.futures
import math
import os
import secrets
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray

from treengeling.common.machine import usable_cores
from treengeling.common.settings import Settings, StrPath, check_duration
from treengeling.engine.start import started_engine
from treengeling.errors import OptionError, ServiceError
from treengeling.formats.counting import for_question
from treengeling.formats.load import FormulaSource, load_formula, with_cubes
from treengeling.formats.models.rows import Rows
from treengeling.formats.streams.chunks import parts_of
from treengeling.formats.streams.output_file import OutputFile
from treengeling.job.counting.model_file import stored_rows
from treengeling.job.files import deliver, write_statistics
from treengeling.proofs.proof_file import ProofFile, as_text
from treengeling.result import Result, Status
from treengeling.service.records import JobInfo, Limits, Request
from treengeling.service.service import Service

WAIT_SECONDS = 2.0  # of one call

# Python 3.10 has two classes of this name.
Timeout: type[TimeoutError] = TimeoutError
if concurrent.futures.TimeoutError is not TimeoutError:
    Timeout = type("TimeoutError", (TimeoutError, concurrent.futures.TimeoutError), {})


class Client:
    """Jobs share its workers by priority. It may be used from several threads.

    Args:
        ray: an address, as for `solve`. Where that cluster has a service, the jobs are the service's, and
            outlive the client. Otherwise they end when it is closed.
        workers: the most that its own jobs use together.
        state: a folder in which its own jobs are kept, with checkpoints, for a later client to go on with.
        url: that of a service which was started with `--http`. The jobs are then that service's.
        token: for `url`; by default, the environment variable TREENGELING_TOKEN.
    """

    def __init__(
        self,
        ray: str | None = None,
        *,
        workers: int | None = None,
        state: StrPath | None = None,
        url: str | None = None,
        token: str | None = None,
    ) -> None:
        Settings(workers=workers, ray=ray)
        if not (state is None or isinstance(state, str | os.PathLike)):
            raise OptionError(f"state must be a path, not {state!r}")
        if url is not None and (ray, workers, state) != (None, None, None):
            raise OptionError(
                "the service at a url has its own workers and state; give no ray, workers or state"
            )
        if url is None and token is not None:
            raise OptionError("a token needs a url")
        with ExitStack() as cleanup:
            if url is not None:
                remote: Service | None = _reach_url(cleanup, url, token)
            else:
                remote = None if ray is None else _join_cluster(cleanup, ray, workers)
            if remote is not None and (workers, state) != (None, None):
                raise OptionError("the cluster's service has its own workers and state; give neither")
            self.uses_service = remote is not None
            self._open: Service | None = remote or _own_service(cleanup, ray, workers, state)
            self._cleanup = cleanup.pop_all()
        atexit.register(self.close)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        atexit.unregister(self.close)
        self._open = None
        self._cleanup.close()

    def submit(
        self,
        formula: FormulaSource,
        *,
        name: str = "",
        priority: int = 0,
        mode: str = "auto",
        timeout: float | None = None,
        proof: StrPath | bool | None = None,
        proof_format: str = "binary",
        stats: StrPath | None = None,
        report: StrPath | None = None,
        strict: bool = False,
        seed: int = 0,
        options: Mapping[str, int] | None = None,
        cubes: Iterable[Iterable[int]] | None = None,
        within_cubes: bool = False,
        certify: bool = False,
        question: str = "solve",
        project: Iterable[int] | None = None,
        limit: int | None = None,
    ) -> "JobHandle":
        """Read the formula, and hand it over. Other arguments are those of `solve`.

        Args:
            priority: from -10 to 10. Each step doubles the job's share of the workers.
            timeout: seconds of running; the time in the queue doesn't count.
            proof: True keeps a proof for `save_proof`. With a path, `result` also saves it there.
            question: `count` gives `result().count`, and `models` also the job's `models()`. They take
                `project` and `limit` as the functions of those names do.
        """
        path = None if isinstance(proof, bool) else proof
        Settings(proof=path, stats=stats, report=report)
        request = Request.pick(locals() | {"proof": proof is True or path is not None})
        for purpose, target in ("proof", path), ("statistics", stats), ("report", report):
            # Opening a named pipe now would show its reader the end before the first byte.
            if target not in (None, "-") and not Path(target).is_fifo():
                with closing(OutputFile(target, purpose)) as output:
                    output.refuse_to_overwrite(formula)
        is_proved = request.proof or request.certify
        if question == "solve" and project is not None:
            raise OptionError("a projection is for the questions count and models")
        loaded = load_formula(formula, strict=strict, xors=not is_proved)
        loaded = with_cubes(loaded, cubes)
        loaded = for_question(loaded, question, project, strict)
        self._service.check_room(loaded.size)
        job = self._service.submit(secrets.token_hex(16), loaded, request)
        proof_target = path if path in (None, "-") else Path(path).absolute()
        return JobHandle(self, job, proof_target, *(one and Path(one).absolute() for one in (stats, report)))

    def job(self, id: str) -> "JobHandle":
        return JobHandle(self, self._service.info(id).id)

    def jobs(self) -> list["JobHandle"]:
        """The oldest first."""
        return [JobHandle(self, info.id) for info in self.infos()]

    def infos(self) -> list[JobInfo]:
        """Of all jobs, in one call."""
        return self._service.infos()

    @property
    def _service(self) -> Service:
        if self._open is None:
            raise ServiceError("the client is closed")
        return self._open


class JobHandle:
    def __init__(
        self,
        client: Client,
        id: str,
        proof: StrPath | None = None,
        stats: StrPath | None = None,
        report: StrPath | None = None,
    ) -> None:
        self.id = id
        self._client, self._proof, self._stats, self._report = client, proof, stats, report
        self._answer: Result | None = None

    def __repr__(self) -> str:
        return f"<treengeling job {self.id}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, JobHandle) and other.id == self.id

    def __hash__(self) -> int:
        return hash(self.id)

    def info(self) -> JobInfo:
        return self._client._service.info(self.id)

    def progress(self) -> float:
        """The share of the search space that is closed; 1 once there is an answer."""
        return self.info().progress

    def done(self) -> bool:
        """Also if it failed or was cancelled."""
        return self._answer is not None or self.info().has_ended

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the end. After TimeoutError the job keeps running. Raises JobFailed or JobCancelled."""
        check_duration("timeout", timeout)
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while self._answer is None:
            service, left = self._client._service, max(deadline - time.monotonic(), 0.0)
            has_ended = service.wait(self.id, min(left, WAIT_SECONDS)).has_ended
            if has_ended and (result := service.result(self.id)) is not None:
                if result.model is not None:  # from Ray it is a view of the object store
                    result = replace(result, model=result.model.copy())
                write_files(self, result, self._proof, self._stats, self._report)
                self._answer = None if result.status is Status.UNKNOWN else result
                return result
            if time.monotonic() >= deadline:
                raise Timeout(f"job {self.id} has not ended after {timeout:g} s")
        return self._answer

    def save_proof(self, path: StrPath) -> None:
        """Download the proof of a refuted job that was submitted with one. `path` is as for `solve`."""
        with closing(ProofFile(path, "binary")) as output:
            parts = parts_of(partial(self._client._service.read_proof, self.id))
            if output.is_standard_output and self._client._service.proof_format(self.id) == "lrat":
                raise OptionError("binary LRAT can't go to standard output; submit the job with lrat-text")
            for part in as_text(parts) if output.is_standard_output else parts:
                output.write(part)
            output.mark()

    def models(self) -> Iterator[NDArray[np.int32]]:
        """Wait for a job with the question `models`, and download them as they are read."""
        self.result()
        return (model for rows in listed_rows(self) for model in rows.literals())

    def save_report(self, path: StrPath) -> None:
        """Download the picture of its latest run, which may be going on."""
        with closing(OutputFile(path, "report")) as output:
            output.write(self._client._service.report(self.id))

    def cancel(self) -> bool:
        """Stop it, running or not. False if it had ended in another way."""
        return self._client._service.cancel(self.id)

    def resume(self, timeout: float | None = None) -> None:
        """Go on with a job that failed, was cancelled or ran out of time, from its last checkpoint."""
        self._client._service.resume(self.id, timeout)

    def delete(self) -> None:
        """Remove a job that has ended, with its result, proof and checkpoints."""
        self._client._service.delete(self.id)


def listed_rows(job: JobHandle) -> Iterator[Rows]:
    read = partial(job._client._service.read_models, job.id)
    return stored_rows(read, job.info().listed or 0)


def write_files(
    job: JobHandle, result: Result, proof: StrPath | None, stats: StrPath | None, report: StrPath | None
) -> None:
    def write_proof() -> None:
        if proof is not None and result.status is Status.UNSAT:
            job.save_proof(proof)

    def write_stats() -> None:
        if stats is not None:
            with closing(OutputFile(stats, "statistics")) as output:
                write_statistics(output, result.stats)

    def write_report() -> None:
        if report is not None:
            job.save_report(report)

    deliver(result, write_proof, write_stats, write_report)


def _join_cluster(cleanup: ExitStack, address: str, workers: int | None) -> Service | None:
    from treengeling.executors.ray_connection import ray_connection
    from treengeling.service.remote import find_service

    cleanup.enter_context(ray_connection(address, workers or usable_cores()))
    return cast("Service | None", find_service())


def _reach_url(cleanup: ExitStack, url: str, token: str | None) -> Service:
    from treengeling.service.web.caller import HttpService

    return cast("Service", cleanup.enter_context(closing(HttpService(url, token))))


def _own_service(cleanup: ExitStack, ray: str | None, workers: int | None, state: StrPath | None) -> Service:
    folder = state or cleanup.enter_context(tempfile.TemporaryDirectory(prefix="treengeling-"))
    engine = cleanup.enter_context(
        started_engine(ray, workers or (usable_cores() if ray == "local" else None))
    )
    return cleanup.enter_context(
        closing(Service(Path(folder).absolute(), engine, Limits(), state is not None))
    )
