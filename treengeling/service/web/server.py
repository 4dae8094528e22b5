"""Uvicorn on a thread of its own, which leaves the signals to the caller."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from socket import socket
from threading import Event, Thread

import uvicorn

from treengeling.engine.start import started_engine
from treengeling.errors import ServiceError
from treengeling.service.interface import ServedJobService
from treengeling.service.service import Service
from treengeling.service.web.app import make_app
from treengeling.service.web.site import Site, url_of
from treengeling.service.web.tokens import load_or_create_token

GRACE_SECONDS = 3  # for the answers that are under way at a stop


class WebServer:
    def __init__(self, service: ServedJobService, state: Path, site: Site, listener: socket) -> None:
        """`listener` comes from `site.bind`. Whoever finds its port open can read the token at once."""
        self.url, self._stopping, token = url_of(listener), Event(), load_or_create_token(state)
        site.listen(listener)
        config = uvicorn.Config(
            partial(make_app, service, token, site.limits, site.max_upload, self._stopping),
            factory=True,
            loop="asyncio",
            http="h11",  # which limits the size of a request's headers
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
            self._sleep_and_check(0.01)

    def run_for_ever(self) -> None:
        while True:
            self._sleep_and_check(1.0)

    def begin_to_stop(self) -> None:
        self._stopping.set()
        # Uvicorn would log a traceback for each download that it cuts off.
        logging.getLogger("uvicorn.error").addFilter(_drop_record)
        self._server.should_exit = True

    def close(self) -> None:
        self.begin_to_stop()
        self._thread.join(2 * GRACE_SECONDS)
        logging.getLogger("uvicorn.error").removeFilter(_drop_record)

    def _sleep_and_check(self, seconds: float) -> None:
        time.sleep(seconds)  # a signal that lands in `join` would mark the thread as ended
        if not self._thread.is_alive():
            raise ServiceError("the HTTP server has failed")


def _drop_record(record: logging.LogRecord) -> bool:
    return False


@contextmanager
def local_server(state: Path, workers: int | None, site: Site) -> Iterator[WebServer]:
    """The service on this machine's cores. At the end its checkpoints wait for no slow download."""
    limits = replace(site.limits, caps_memory_options=True)  # the workers are in the server's process
    with ExitStack() as cleanup:
        listener = cleanup.enter_context(site.bind())
        engine = cleanup.enter_context(started_engine(None, workers))
        service = cleanup.enter_context(closing(Service(state, engine, limits, durable=True)))
        server = cleanup.enter_context(closing(WebServer(service, state, site, listener)))
        try:
            yield server
        finally:
            server.begin_to_stop()
            service.close()
