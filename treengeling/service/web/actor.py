"""HTTP for the service on Ray: a second detached actor on the same machine, which calls the first.

It reads the uploads, so one that exhausts its memory costs no job its workers.
"""

import time
from contextlib import ExitStack
from pathlib import Path

import ray
from ray.exceptions import RayError

from treengeling.errors import ServiceError, TreengelingError
from treengeling.executors.ray_connection import cause_of, require_connection
from treengeling.service.remote import NAMESPACE, RESTART_SECONDS, detached_actor_class, find_service
from treengeling.service.web.site import Site

NAME = "http"
OPENING_TRIES = 10
KILL_SECONDS = 30  # for its name to come free; with the service's stop, it must fit a platform's grace period


class HttpActor:
    def __init__(self, state: str, site: Site) -> None:
        from treengeling.service.web.server import WebServer

        self._outcome: str | TreengelingError
        for _ in range(OPENING_TRIES):  # its predecessor may still hold the port
            try:
                if (service := find_service()) is None:
                    raise ServiceError("the cluster has no service")
                with ExitStack() as cleanup:
                    listener = cleanup.enter_context(site.bind())
                    self._server = WebServer(service, Path(state), site, listener)
                    cleanup.pop_all()
                self._outcome = self._server.url
                return
            except TreengelingError as error:
                self._outcome = error
                time.sleep(0.3)

    def outcome(self) -> str | TreengelingError:
        """Its URL, or why it has none."""
        return self._outcome


def start_http(state: Path, site: Site) -> str:
    """Call it after the service has started, on the same connection. Returns the URL."""
    stop_http()
    actor = detached_actor_class(HttpActor, NAME).remote(str(state), site)  # an older Ray needs it held
    try:
        outcome = ray.get(actor.outcome.remote(), timeout=RESTART_SECONDS)
    except RayError as error:
        raise ServiceError(f"the HTTP server can't start: {cause_of(error)}") from error
    if isinstance(outcome, TreengelingError):
        raise outcome
    return str(outcome)


def stop_http() -> None:
    """End the HTTP actor, if there is one. It holds nothing that must be saved."""
    require_connection()
    deadline = time.monotonic() + KILL_SECONDS
    while time.monotonic() < deadline:
        try:
            ray.kill(ray.get_actor(NAME, namespace=NAMESPACE))
        except ValueError:
            return
        time.sleep(0.1)
