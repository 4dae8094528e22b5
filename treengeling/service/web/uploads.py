"""From the body of a request to a job. The body is read on a thread, at the pace of the reader."""

import io
import secrets
from collections.abc import Callable
from dataclasses import asdict
from threading import Event
from typing import TYPE_CHECKING, Any

import anyio
from fastapi import Request as Call

from treengeling.errors import FormulaError, OptionError, ServiceError
from treengeling.formats.counting import settle_question
from treengeling.formats.load import load_formula
from treengeling.formats.streams.chunks import CHUNK_BYTES
from treengeling.service.interface import ServedJobService
from treengeling.service.records import Limits, TooLarge
from treengeling.service.web import packed_upload, query
from treengeling.service.web.dimacs_upload import read_upload
from treengeling.service.web.joined_lines import may_come_from_curl

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

MAX_UPLOADS = 32  # at one time; each holds its formula in memory, and further ones wait
STALL_SECONDS = 60
POLL_SECONDS = 0.5
MAX_KEY = 200


class Uploads:
    def __init__(self, service: ServedJobService, limits: Limits, max_bytes: int, stopping: Event) -> None:
        self._service, self._limits, self._max_bytes, self._stopping = service, limits, max_bytes, stopping
        self._threads = anyio.CapacityLimiter(MAX_UPLOADS)

    async def submit(self, call: Call) -> dict[str, Any]:
        """The job's document, with the warnings about its formula."""
        if int(call.headers.get("content-length", 0)) > self._max_bytes:
            raise _too_large(self._max_bytes)
        return await anyio.to_thread.run_sync(self._submit, call, limiter=self._threads)

    def _submit(self, call: Call) -> dict[str, Any]:
        key = call.headers.get("idempotency-key") or secrets.token_hex(16)
        if len(key) > MAX_KEY:
            raise OptionError(f"an Idempotency-Key has at most {MAX_KEY} characters")
        warnings: list[str] = []
        if (job := self._service.submitted_with(key)) is None:
            self._service.check_room(0)
            kind, parameters = call.headers.get("content-type", ""), call.query_params.multi_items()
            body = Body(lambda: anyio.from_thread.run(self._next_message, call), self._max_bytes)
            if kind == packed_upload.MEDIA_TYPE:
                query.given(parameters)
                formula, request = packed_upload.unpack(io.BufferedReader(body, CHUNK_BYTES), self._limits)
            elif kind.startswith("multipart/"):
                raise FormulaError("the body must be the file itself and not a form; use curl --data-binary")
            else:
                request, strict = query.submission(parameters)
                limits, shown = (self._max_bytes, self._limits.max_literals), request.question != "solve"
                formula, warnings = read_upload(
                    body, *limits, strict, shown, may_come_from_curl(call.headers)
                )
                symmetry = request.graph, request.up_to_symmetry
                formula, count_warnings = settle_question(formula, request.question, None, strict, *symmetry)
                warnings += count_warnings
            formula = load_formula(formula, xors=not request.is_proved)
            job = self._service.submit(key, formula, request)
        return asdict(self._service.info(job)) | {"warnings": warnings}

    async def _next_message(self, call: Call) -> tuple[bytes, bool]:
        """A lost connection must never pass for the end of the file: fewer clauses would be tolerated."""
        for _ in range(round(STALL_SECONDS / POLL_SECONDS)):
            if self._stopping.is_set():
                raise ServiceError("the service is stopping")
            with anyio.move_on_after(POLL_SECONDS):
                message = await call.receive()
                if message["type"] != "http.request":
                    raise ServiceError("the upload was broken off")
                return message.get("body", b""), message.get("more_body", False)
        raise ServiceError(f"the upload stalled for {STALL_SECONDS} s")


class Body(io.RawIOBase):
    """`receive` gives the next bytes, and whether more follow."""

    def __init__(self, receive: Callable[[], tuple[bytes, bool]], max_bytes: int) -> None:
        self._receive, self._max_bytes = receive, max_bytes
        self._waiting, self._has_more, self._size = memoryview(b""), True, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        while not self._waiting and self._has_more:
            data, self._has_more = self._receive()
            self._waiting, self._size = memoryview(data), self._size + len(data)
            if self._size > self._max_bytes:
                raise _too_large(self._max_bytes)
        target = memoryview(buffer)
        size = min(len(target), len(self._waiting))
        target[:size], self._waiting = self._waiting[:size], self._waiting[size:]
        return size


def _too_large(max_bytes: int) -> TooLarge:
    return TooLarge(f"the upload has more than {max_bytes} bytes, which is the limit")
