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
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

from treengeling.errors import ClusterError

CONNECT_SECONDS = 5
CLIENT_PORT = 10001
MAX_CAUSE = 300
QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}


class _Shared:
    """The connection that we made, which lasts until its last user has left."""

    lock = threading.Lock()
    users = 0
    cleanup = ExitStack()


@contextmanager
def ray_connection(address: str | None, cpus: int = 1) -> Iterator[bool]:
    """`local` starts a private instance with that many CPUs. A connection that the caller made stays open.

    Without an address it only keeps the present one open. Yields whether it started a private instance.
    """
    import ray

    with _Shared.lock:
        if address is None:
            require_connection()
        is_new = not ray.is_initialized()
        is_ours = is_new or _Shared.users > 0
        is_private = is_new and _Shared.cleanup.enter_context(_connected(str(address), cpus))
        _Shared.users += is_ours
    try:
        yield is_private
    finally:
        with _Shared.lock:
            _Shared.users -= is_ours
            if is_ours and not _Shared.users:
                _Shared.cleanup.close()


def require_connection() -> None:
    """Without one, any call to Ray would start an instance with Ray's defaults."""
    import ray

    if not ray.is_initialized():
        raise ClusterError("the connection to Ray was closed")


def cause_of(error: BaseException) -> str:
    """The telling line of one of Ray's long messages."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [type(error).__name__]
    telling = (line for line in reversed(lines) if "Error: " in line or "The actor is dead because" in line)
    return next(telling, lines[0])[:MAX_CAUSE]


@contextmanager
def _connected(address: str, cpus: int) -> Iterator[bool]:
    import ray

    if address == "auto":  # Ray would do the same, and start an instance with its defaults for `local`
        address = os.environ.get("RAY_ADDRESS") or address
    with ExitStack() as cleanup:
        # Whatever `log_to_driver` says, Ray prints each dead worker on standard output.
        cleanup.enter_context(patch("ray._private.worker._worker_logs_enabled", False, create=True))
        if address == "local":
            home = cleanup.enter_context(_private_folder())
            cleanup.callback(_forget_token)
            cleanup.callback(ray.shutdown, wait_for_processes=True)
            with loopback_settings(Path(home)), _signals_deferred():
                _init(address, num_cpus=cpus, include_dashboard=False, _temp_dir=home)
        else:
            _check_reachable(_running_cluster() if address == "auto" else address)
            cleanup.callback(ray.shutdown)
            _init(address)
        yield address == "local"


@contextmanager
def loopback_settings(home: Path) -> Iterator[None]:
    """Ray processes that start meanwhile stay on this machine. Their token lies under `home`."""
    from ray._private import ray_constants

    (home / "ray_bootstrap_config.yaml").write_text("{}\n")  # with it, the head skips the metadata look-up
    _write_token(home)
    settings = {
        "RAY_REDIS_ADDRESS": None,
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or workers under `uv run` would download their packages
    }
    # Ray read the last two when it was imported.
    constants = patch.multiple(ray_constants, ENABLE_RAY_CLUSTER=False, RAY_ENABLE_UV_RUN_RUNTIME_ENV=False)
    before = {name: os.environ.get(name) for name in settings}
    _set_environment(settings)
    try:
        with constants:
            _forget_token()
            yield
    finally:
        _set_environment(before)


def _set_environment(values: Mapping[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def _private_folder() -> tempfile.TemporaryDirectory[str]:
    """Ray keeps its sockets there, and their paths must be short."""
    parent = None if len(tempfile.gettempdir()) <= 24 else "/tmp"
    return tempfile.TemporaryDirectory(prefix="tg", dir=parent, ignore_cleanup_errors=True)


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
        with patch("ray._private.utils.set_sigterm_handler"):  # the caller's handler stays
            ray.init(address=address, **QUIET, **settings)
    except Exception as error:
        action = "start Ray" if address == "local" else f"connect to the Ray cluster at {address}"
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise ClusterError(f"can't {action}: {cause}") from error


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """A start that is cut short leaves processes behind."""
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


def _running_cluster() -> str:
    """The address that Ray would take for `auto`. It may be that of a cluster which has ended."""
    from ray._private.services import get_ray_address_from_environment

    try:
        return str(get_ray_address_from_environment("auto", None))
    except ConnectionError:
        raise ClusterError("no Ray cluster runs on this machine: start one, or give its address") from None


def _check_reachable(address: str) -> None:
    """Ray itself would go on trying for minutes."""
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
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ClusterError(f"can't reach the Ray cluster at {address}: {cause}") from error
