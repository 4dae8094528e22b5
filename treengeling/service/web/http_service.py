"""The service as a client sees it over HTTP, with the standard library alone."""

import base64
import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

from treengeling.common.settings import check_duration
from treengeling.errors import OptionError, ServiceError, UnknownJob
from treengeling.formats.formula import Formula
from treengeling.result import Result
from treengeling.service.documents import result_from
from treengeling.service.files import PROOF_CHUNK
from treengeling.service.records import CANCELLED, JobInfo, Request
from treengeling.service.web import packed_upload
from treengeling.service.web.connections import Answer, Connections
from treengeling.service.web.error_responses import error_in
from treengeling.service.web.tokens import VARIABLE, checked_token

NOT_ENDED, PAST_THE_END = 202, 416
MAX_ID = 100
SMALL_LITERALS = 10_000  # such a formula is sent as quickly as the question whether it may be


class HttpService:
    """A `JobService` at a URL. A call is repeated across a restart."""

    def __init__(self, url: str, token: str | None) -> None:
        if token is None and not (token := os.environ.get(VARIABLE)):
            raise OptionError(f"the service wants its token: give one, or set {VARIABLE}")
        self._connections = Connections(url, checked_token(token))
        try:
            document = self._json("GET", "/service")
            if not (isinstance(document, dict) and {"version", "running"} <= document.keys()):
                raise ServiceError(f"{url} is no treengeling service")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._connections.close()

    def check_room(self, literals: int) -> None:
        if literals > SMALL_LITERALS:
            self._call("GET", f"/room?literals={literals}")

    def submit(self, key: str, formula: Formula, request: Request) -> str:
        headers = {"Content-Type": packed_upload.MEDIA_TYPE, "Idempotency-Key": key}
        return str(self._json("POST", "/jobs", headers, packed_upload.pack(formula, request))["id"])

    def info(self, job: str) -> JobInfo:
        return JobInfo.from_dict(self._json("GET", _path(job)))

    def infos(self, last: int | None = None) -> list[JobInfo]:
        path = "/jobs" if last is None else f"/jobs?last={last}"
        return list(map(JobInfo.from_dict, self._json("GET", path)))

    def wait(self, job: str, seconds: float) -> JobInfo:
        return JobInfo.from_dict(self._json("GET", f"{_path(job)}?wait={seconds:.3f}"))

    def result(self, job: str) -> Result | None:
        answer = self._call("GET", f"{_path(job)}/result?model=none")
        return None if answer.status == NOT_ENDED else result_from(self._decoded(answer))

    def read_model(self, job: str, offset: int) -> bytes:
        """The route has no parts, so this gives all the rest."""
        return base64.b64decode(self._json("GET", f"{_path(job)}/result?model=bits")["model"] or "")[offset:]

    def read_proof(self, job: str, offset: int) -> bytes:
        return self._part(f"{_path(job)}/proof", offset, PROOF_CHUNK).body

    def read_models(self, job: str, offset: int) -> bytes:
        return self._part(f"{_path(job)}/models?form=bits", offset, PROOF_CHUNK).body

    def proof_format(self, job: str) -> str:
        return str(self._part(f"{_path(job)}/proof", 0, 1).headers["Treengeling-Proof-Format"])

    def report(self, job: str) -> bytes:
        return self._call("GET", f"{_path(job)}/report").body

    def cancel(self, job: str) -> bool:
        return bool(self._json("POST", f"{_path(job)}/cancel")["state"] == CANCELLED)

    def resume(self, job: str, timeout: float | None) -> None:
        check_duration("timeout", timeout)
        self._call(
            "POST", f"{_path(job)}/resume?timeout={'' if timeout is None else format(float(timeout), 'f')}"
        )

    def delete(self, job: str) -> None:
        self.info(job)  # so that a job which is gone at a repeated call was there before the first
        answer = self._connections.request("DELETE", _path(job))
        if not (answer.was_repeated and isinstance(error_in(answer.body), UnknownJob)):
            self._accepted(answer)

    def _part(self, path: str, offset: int, size: int) -> Answer:
        """A part of a stored file, which is empty at its end."""
        answer = self._connections.request("GET", path, {"Range": f"bytes={offset}-{offset + size - 1}"})
        if answer.status == PAST_THE_END:
            return Answer(answer.status, answer.headers, b"", answer.was_repeated)
        if "Content-Range" not in self._accepted(answer).headers:
            raise ServiceError(
                f"a proxy at {self._connections.url} drops the header Range, which downloads need"
            )
        return answer

    def _json(
        self,
        method: str,
        path: str,
        headers: Mapping[str, str] | None = None,
        body: Sequence[memoryview] = (),
    ) -> Any:
        return self._decoded(self._accepted(self._connections.request(method, path, headers, body)))

    def _call(self, method: str, path: str) -> Answer:
        return self._accepted(self._connections.request(method, path))

    def _accepted(self, answer: Answer) -> Answer:
        if answer.status >= 300:
            raise error_in(answer.body) or ServiceError(
                f"{self._connections.url} answers {answer.status}, and not as a treengeling service does"
            )
        return answer

    def _decoded(self, answer: Answer) -> Any:
        try:
            return json.loads(answer.body)
        except ValueError:
            raise ServiceError(f"{self._connections.url} is no treengeling service") from None


def _path(job: str) -> str:
    """No id may lead to another route."""
    if not (isinstance(job, str) and job.isascii() and job.isalnum() and len(job) <= MAX_ID):
        raise UnknownJob(f"there is no job {job!r}")
    return f"/jobs/{job}"
