"""The routes of the jobs. A plain function runs on a thread, since any call to the service may block."""

import time
from dataclasses import asdict
from functools import partial

import anyio
from fastapi import FastAPI, Response
from fastapi import Request as Call
from fastapi.responses import JSONResponse

from treengeling.errors import OptionError
from treengeling.formats.streams.chunks import parts_of
from treengeling.job.counting.model_file import stored_rows
from treengeling.service.documents import BLOCK, MODEL_FORMS, result_text
from treengeling.service.interface import ServedJobService
from treengeling.service.records import PROOF_SUFFIXES, JobInfo
from treengeling.service.web.downloads import attachment, download, streamed
from treengeling.service.web.query import count, duration, given
from treengeling.service.web.uploads import Uploads

WAITING_THREADS = 64  # apart from the others, so that clients who wait can't shut out one who cancels
MAX_WAIT_SECONDS = 30.0  # less than proxies allow
STEP_SECONDS = 1.0  # that a thread waits at one time
POLL_SECONDS = 0.25  # when no thread is free
READING = ["GET", "HEAD"]
# The report's own scripts run, but not as this site, which holds the token.
REPORT_HEADERS = {"Content-Security-Policy": "sandbox allow-scripts"}


def add_job_routes(app: FastAPI, service: ServedJobService, uploads: Uploads) -> None:
    waiting = anyio.CapacityLimiter(WAITING_THREADS)
    readable = partial(app.api_route, methods=READING)

    async def info_after_waiting(job: str, texts: dict[str, str]) -> JobInfo:
        deadline = time.monotonic() + min(duration(texts, "wait") or 0.0, MAX_WAIT_SECONDS)
        while True:
            left = max(deadline - time.monotonic(), 0.0)
            if left and waiting.available_tokens:
                info = await anyio.to_thread.run_sync(
                    service.wait, job, min(left, STEP_SECONDS), limiter=waiting
                )
            else:
                await anyio.sleep(min(left, POLL_SECONDS))
                info = await anyio.to_thread.run_sync(service.info, job)
            if info.has_ended or time.monotonic() >= deadline:
                return info

    def current(job: str) -> Response:
        return JSONResponse(asdict(service.info(job)))

    @app.post("/jobs")
    async def submit(call: Call) -> Response:
        document = await uploads.submit(call)
        return JSONResponse(document, headers={"Location": f"jobs/{document['id']}"})

    @readable("/jobs")
    def jobs(call: Call) -> Response:
        return JSONResponse(list(map(vars, service.infos(count(_parameters(call, "last"), "last")))))

    @readable("/jobs/{job}")
    async def status(job: str, call: Call) -> Response:
        return JSONResponse(asdict(await info_after_waiting(job, _parameters(call, "wait"))))

    @readable("/jobs/{job}/result")
    async def result(job: str, call: Call) -> Response:
        texts = _parameters(call, "wait", "model")
        if (form := texts.get("model", MODEL_FORMS[0])) not in MODEL_FORMS:
            raise OptionError(f"model must be one of {', '.join(MODEL_FORMS)}")
        info = await info_after_waiting(job, texts)
        if not info.has_ended or (answer := await anyio.to_thread.run_sync(service.result, job)) is None:
            return JSONResponse(asdict(info), 202)
        parts = result_text(info, answer, parts_of(partial(service.read_model, job)), form)
        if info.variables <= BLOCK:  # each part of a stream costs a change of threads
            return Response(await anyio.to_thread.run_sync("".join, parts), media_type="application/json")
        return streamed(call, parts, "application/json")

    @readable("/jobs/{job}/proof")
    def proof(job: str, call: Call) -> Response:
        size, kind = service.proof_size(job), service.proof_format(job)
        name = f"{service.info(job).id}.{PROOF_SUFFIXES.get(kind, 'tar')}"
        response = download(call, name, size, partial(service.read_proof, job))
        response.headers["Treengeling-Proof-Format"] = kind
        return response

    @readable("/jobs/{job}/models")
    def models(job: str, call: Call) -> Response:
        if (form := _parameters(call, "form").get("form", "lines")) not in ("lines", "bits"):
            raise OptionError("form must be lines or bits")
        size, info, read = service.models_size(job), service.info(job), partial(service.read_models, job)
        if form == "bits":
            return download(call, f"{info.id}.models", size, read)
        lines = (rows.lines() for rows in stored_rows(read, info.listed or 0))
        return streamed(call, lines, "text/plain", attachment(f"{info.id}.txt"))

    @readable("/jobs/{job}/report")
    def report(job: str) -> Response:
        return Response(service.report(job), headers=REPORT_HEADERS, media_type="text/html")

    @readable("/jobs/{job}/outline")
    def outline(job: str) -> Response:
        return JSONResponse(service.outline(job))

    @app.post("/jobs/{job}/cancel")
    def cancel(job: str) -> Response:
        service.cancel(job)
        return current(job)

    @app.post("/jobs/{job}/resume")
    def resume(job: str, call: Call) -> Response:
        service.resume(job, duration(_parameters(call, "timeout"), "timeout"))
        return current(job)

    @app.delete("/jobs/{job}")
    def delete(job: str) -> Response:
        service.delete(job)
        return JSONResponse([job])

    @readable("/service")
    def overview() -> Response:
        return JSONResponse(asdict(service.overview()))

    @readable("/room")
    def room(call: Call) -> Response:
        service.check_room(count(_parameters(call, "literals"), "literals") or 0)
        return Response(status_code=204)


def _parameters(call: Call, *known: str) -> dict[str, str]:
    return given(call.query_params.multi_items(), *known)
