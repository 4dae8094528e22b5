"""The whole site: the jobs' routes, the metrics and the page's files, behind the check of the token."""

from importlib.resources import files
from threading import Event

from fastapi import FastAPI, Response
from fastapi import Request as Call
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from treengeling.errors import ServiceError, TreengelingError
from treengeling.service.interface import ServedJobService
from treengeling.service.records import Limits
from treengeling.service.web.error_responses import document_of, status_of
from treengeling.service.web.metrics import MEDIA_TYPE, Metrics
from treengeling.service.web.middleware import Middleware
from treengeling.service.web.routes import READING, add_job_routes
from treengeling.service.web.uploads import Uploads

PAGE, CHARTS = "treengeling.service.web.static", "treengeling.job.report"
STATIC = {"/": (PAGE, "index.html")}
STATIC |= {f"/static/{name}": (PAGE, name) for name in ("live.css", "api.js", "live.js", "icon.svg")}
STATIC |= {f"/static/{name}": (CHARTS, name) for name in ("charts.js", "icicle.js")}
MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


def make_app(
    service: ServedJobService, token: str, limits: Limits, max_upload: int, stopping: Event
) -> Middleware:
    """Call it on the event loop's thread. Once `stopping` is set, a refusal tells the client to try again."""
    app, metrics = FastAPI(openapi_url=None, redirect_slashes=False), Metrics(service)
    add_job_routes(app, service, Uploads(service, limits, max_upload, stopping))
    for path, (package, name) in STATIC.items():
        _add_file(app, path, files(package).joinpath(name).read_bytes(), MEDIA_TYPES[name.rpartition(".")[2]])

    @app.api_route("/metrics", methods=READING, name="metrics")
    def metrics_text() -> Response:
        return Response(metrics.text(), media_type=MEDIA_TYPE)

    @app.exception_handler(TreengelingError)
    async def refuse(call: Call, error: TreengelingError) -> Response:
        return JSONResponse(document_of(error), 503 if stopping.is_set() else status_of(error))

    @app.exception_handler(HTTPException)
    async def refuse_route(call: Call, error: HTTPException) -> Response:
        cause = ServiceError(f"the service has no such route ({error.detail})")
        return JSONResponse(document_of(cause), error.status_code, error.headers)

    @app.exception_handler(Exception)
    async def fail(call: Call, error: Exception) -> Response:
        cause = ServiceError(f"the service failed with {type(error).__name__}; its log has the cause")
        return JSONResponse(document_of(cause), 500)

    return Middleware(app, token, STATIC, metrics.observe)


def _add_file(app: FastAPI, path: str, content: bytes, media_type: str) -> None:
    @app.api_route(path, methods=READING)
    async def static() -> Response:
        return Response(content, media_type=media_type)
