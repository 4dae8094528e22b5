"""The one place that starts Ray or connects to it.

Left to its defaults, a Ray head asks the cloud metadata addresses where it runs, even with usage
statistics off, and finds its own address by way of a public one. An instance that we start does neither,
and listens on loopback alone.
"""

import logging
import os
import secrets
import signal
import site
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from treengeling.errors import ClusterError

CONNECT_SECONDS = 5
CLIENT_PORT = 10001
QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}


@contextmanager
def ray_connection(address: str, cpus: int) -> Iterator[None]:
    """`local` starts a private instance with that many CPUs. A connection that the caller made stays open."""
    import ray

    if ray.is_initialized():
        yield
        return
    with ExitStack() as cleanup:
        if address == "local":
            home = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="tg", ignore_cleanup_errors=True))
            cleanup.callback(_forget_token)
            cleanup.callback(ray.shutdown, wait_for_processes=True)
            with loopback_settings(Path(home)):
                _init(address, num_cpus=cpus, include_dashboard=False, _temp_dir=_ray_folder(home))
        else:
            _check_reachable(address)
            cleanup.callback(ray.shutdown)
            _init(address)
        yield


@contextmanager
def loopback_settings(home: Path) -> Iterator[None]:
    """Ray processes that start meanwhile stay on this machine. Their token lies under `home`."""
    from ray._private import ray_constants

    (home / "ray_bootstrap_config.yaml").write_text("{}\n")  # with it, the head skips the metadata look-up
    _write_token(home)
    environment = dict(os.environ)
    clustering = ray_constants.ENABLE_RAY_CLUSTER
    os.environ.update(
        HOME=str(home),
        PYTHONUSERBASE=site.getuserbase(),
        RAY_USAGE_STATS_ENABLED="0",
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",
    )
    ray_constants.ENABLE_RAY_CLUSTER = False  # Ray read the variable when it was imported
    _forget_token()
    try:
        yield
    finally:
        ray_constants.ENABLE_RAY_CLUSTER = clustering
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)


def _ray_folder(home: str) -> str | None:
    """Ray's logs go with the instance, unless the paths of its sockets would then be too long."""
    return home if len(home) <= 36 else None


def _write_token(home: Path) -> None:
    """Ray would make one itself, but says so on standard error."""
    (home / ".ray").mkdir(mode=0o700)
    (home / ".ray/auth_token").touch(mode=0o600)
    (home / ".ray/auth_token").write_text(secrets.token_hex(32))


def _forget_token() -> None:
    """Ray caches its authentication token for the process, but ours is good for one instance."""
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    AuthenticationTokenLoader.instance().reset_cache()


def _init(address: str, **settings: Any) -> None:
    import ray

    try:
        with _signals_deferred():
            ray.init(address=address, **QUIET, **settings)
    except Exception as error:
        action = "start Ray" if address == "local" else f"connect to the Ray cluster at {address}"
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise ClusterError(f"can't {action}: {cause}") from error


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """A start that is cut short leaves processes behind. Ray also replaces the handler of SIGTERM."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, lambda number, _: caught.append(number)) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _check_reachable(address: str) -> None:
    """Ray itself would go on trying for minutes."""
    if address == "auto":
        return
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        port = parts.port or (CLIENT_PORT if parts.scheme == "ray" else None)
        if not parts.hostname or not port or parts.scheme not in ("", "ray"):
            raise ValueError(address)
    except ValueError:
        raise ClusterError(
            f"{address!r} is no Ray address: use local, auto, HOST:PORT or ray://HOST:PORT"
        ) from None
    try:
        socket.create_connection((parts.hostname, port), CONNECT_SECONDS).close()
    except OSError as error:
        raise ClusterError(f"can't reach the Ray cluster at {address}: {error.strerror or error}") from error
