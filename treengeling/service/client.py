"""Reaching a job service and submitting jobs, in the same way on local threads, on Ray and over HTTP."""

import atexit
import io
import os
import secrets
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path

from treengeling.common.machine import usable_cores
from treengeling.common.settings import Settings, StrPath
from treengeling.engine.start import started_engine
from treengeling.errors import OptionError, ServiceError
from treengeling.formats.counting import for_question
from treengeling.formats.load import FormulaSource, load_formula, with_cubes
from treengeling.formats.streams.output_file import OutputFile
from treengeling.service.handle import JobHandle
from treengeling.service.interface import JobService
from treengeling.service.records import MAX_NAME, JobInfo, Limits, Request
from treengeling.service.service import Service

__all__ = ["Client", "JobHandle", "JobInfo"]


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
                remote: JobService | None = _reach_url(cleanup, url, token)
            else:
                remote = None if ray is None else _join_cluster(cleanup, ray, workers)
            if remote is not None and (workers, state) != (None, None):
                raise OptionError("the cluster's service has its own workers and state; give neither")
            self.uses_service = remote is not None
            self._open: JobService | None = remote or _own_service(cleanup, ray, workers, state)
            self._cleanup = cleanup.pop_all()
        given = {"url": url, "ray": ray, "workers": workers, "state": state and os.fspath(state)}
        self._arguments = [f"{name}={value!r}" for name, value in given.items() if value is not None]
        atexit.register(self.close)

    def __repr__(self) -> str:
        """It never shows the token, and makes no call."""
        jobs = "uses a service" if self.uses_service else "runs its own jobs"
        return f"<treengeling Client({', '.join(self._arguments)}): {jobs if self._open else 'closed'}>"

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
        name: str | None = None,
        priority: int = 0,
        mode: str = "auto",
        timeout: float | None = None,
        proof: StrPath | bool | None = None,
        proof_format: str | None = None,
        proof_dir: StrPath | bool | None = None,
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
        up_to_symmetry: bool = False,
        graph: int | None = None,
    ) -> JobHandle:
        """Read the formula, and hand it over. Other arguments are those of `solve`.

        Args:
            name: by default that of the formula's file, if it has one.
            priority: from -10 to 10. Each step doubles the job's share of the workers.
            timeout: seconds of running; the time in the queue doesn't count.
            proof: True keeps a proof for `save_proof`. With a path, `result` also saves it there.
            proof_format: by default what the name of `proof` says, and else binary DRAT.
            proof_dir: as `proof`, for a proof in pieces. All workers must reach the service's folder.
            question: `count` gives `result().count`, and `models` also the job's `models()`. They take
                `project`, `limit` and `up_to_symmetry` as the functions of those names do.
        """
        path = None if isinstance(proof, bool) else proof
        proof_format = Settings(
            proof=path, proof_format=proof_format, stats=stats, report=report
        ).proof_format
        name = _file_name(formula) if name is None else name
        request = Request.pick(
            locals() | {"proof": proof is True or path is not None, "proof_dir": bool(proof_dir)}
        )
        for purpose, target in ("proof", path), ("statistics", stats), ("report", report):
            # Opening a named pipe now would show its reader the end before the first byte.
            if target not in (None, "-") and not Path(target).is_fifo():
                with closing(OutputFile(target, purpose)) as output:
                    output.refuse_to_overwrite(formula)
        if question == "solve" and project is not None:
            raise OptionError("a projection is for the questions count and models")
        loaded = load_formula(formula, strict=strict, xors=not request.is_proved)
        loaded = with_cubes(loaded, cubes)
        loaded = for_question(loaded, question, project, strict, request.graph, up_to_symmetry)
        self._service.check_room(loaded.size)
        job = self._service.submit(secrets.token_hex(16), loaded, request)
        path = path if proof_dir is None or isinstance(proof_dir, bool) else proof_dir
        proof_target = path if path in (None, "-") else Path(path).absolute()
        stats, report = (one and Path(one).absolute() for one in (stats, report))
        return JobHandle(self, job, proof_target, stats, report, name=request.name)

    def job(self, id: str) -> JobHandle:
        info = self._service.info(id)
        return JobHandle(self, info.id, name=info.name)

    def jobs(self) -> list[JobHandle]:
        """All jobs, the oldest first."""
        return [JobHandle(self, info.id, name=info.name) for info in self.infos()]

    def infos(self) -> list[JobInfo]:
        """The state of every job, in one call."""
        return self._service.infos()

    @property
    def _service(self) -> JobService:
        if self._open is None:
            raise ServiceError("the client is closed")
        return self._open


def _file_name(formula: FormulaSource) -> str:
    """Empty for clauses, and for an open file without a name."""
    path = getattr(formula, "name", None) if isinstance(formula, io.IOBase) else formula
    return Path(os.fsdecode(path)).name[:MAX_NAME] if isinstance(path, str | os.PathLike) else ""


def _join_cluster(cleanup: ExitStack, address: str, workers: int | None) -> JobService | None:
    from treengeling.executors.ray_connection import ray_connection

    cleanup.enter_context(ray_connection(address, workers or usable_cores()))
    from treengeling.service.remote import find_service  # only now, since it imports Ray

    return find_service()


def _reach_url(cleanup: ExitStack, url: str, token: str | None) -> JobService:
    from treengeling.service.web.http_service import HttpService

    return cleanup.enter_context(closing(HttpService(url, token)))


def _own_service(
    cleanup: ExitStack, ray: str | None, workers: int | None, state: StrPath | None
) -> JobService:
    folder = state or cleanup.enter_context(tempfile.TemporaryDirectory(prefix="treengeling-"))
    engine = cleanup.enter_context(
        started_engine(ray, workers or (usable_cores() if ray == "local" else None))
    )
    return cleanup.enter_context(
        closing(Service(Path(folder).absolute(), engine, Limits(), state is not None))
    )
