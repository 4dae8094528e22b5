"""Uvicorn on a thread of its own, which leaves the signals to the caller."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from socket import socket
from threading import Event, Thread

import uvicorn

from treengeling.engine.start import started_engine
from treengeling.errors import ServiceError
from treengeling.service.service import Service
from treengeling.service.web.app import make_app
from treengeling.service.web.site import Site, url_of
from treengeling.service.web.tokens import kept_token

GRACE_SECONDS = 3  # for the answers that are under way at a stop


class WebServer:
    def __init__(self, service: Service, state: Path, site: Site, listener: socket) -> None:
        self.url, self._stopping = url_of(listener), Event()
        config = uvicorn.Config(
            partial(make_app, service, kept_token(state), site.limits, site.max_upload, self._stopping),
            factory=True,
            loop="asyncio",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        self._server = uvicorn.Server(config)
        self._thread = Thread(
            target=self._server.run, args=([listener],), name="treengeling-http", daemon=True
        )
        self._thread.start()
        while not self._server.started:
            self._require_life(0.01)

    def run_for_ever(self) -> None:
        while True:
            self._require_life(1.0)

    def begin_to_stop(self) -> None:
        self._stopping.set()
        logging.getLogger("uvicorn.error").addFilter(
            _nothing
        )  # it logs a traceback for each download it cuts
        self._server.should_exit = True

    def close(self) -> None:
        self.begin_to_stop()
        self._thread.join(2 * GRACE_SECONDS)
        logging.getLogger("uvicorn.error").removeFilter(_nothing)

    def _require_life(self, seconds: float) -> None:
        time.sleep(seconds)  # a signal that lands in `join` would mark the thread as ended
        if not self._thread.is_alive():
            raise ServiceError("the HTTP server has failed")


def _nothing(record: logging.LogRecord) -> bool:
    return False


@contextmanager
def local_server(state: Path, workers: int | None, site: Site) -> Iterator[WebServer]:
    """The service on this machine's cores. At the end its checkpoints wait for no slow download."""
    with ExitStack() as cleanup:
        listener = cleanup.enter_context(site.listen())
        engine = cleanup.enter_context(started_engine(None, workers))
        service = cleanup.enter_context(closing(Service(state, engine, site.limits, durable=True)))
        server = cleanup.enter_context(closing(WebServer(service, state, site, listener)))
        try:
            yield server
        finally:
            server.begin_to_stop()
            service.close()
