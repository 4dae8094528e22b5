"""The one place that connects to Ray. Every wait in it yields to the time limit and to signals."""

import atexit
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import Poll, never
from treengeling.errors import ClusterError
from treengeling.executors.detached_call import DetachedCall
from treengeling.executors.ray_address import check_reachable, with_port
from treengeling.executors.ray_instance import PrivateInstance, environment_restored, signals_deferred
from treengeling.executors.ray_token import check_admitted, forget_token, send_token

MAX_CAUSE = 300
GRACE_SECONDS = 0.3  # for interrupted work to end by itself: a tidy exit, against a prompt one


class _Shared:
    """The connection that we made, which lasts until its last user has left."""

    lock = threading.Lock()
    users = 0
    cleanup = ExitStack()
    has_ray = False  # imported to its end
    unfinished: DetachedCall[Any] | None = None  # inside Ray, and left behind by a caller who was interrupted


@contextmanager
def ray_connection(address: str | None, cpus: int = 1, interrupt: Poll = never) -> Iterator[bool]:
    """`local` starts a private instance with that many CPUs. A connection that the caller made stays open.

    Without an address it only keeps the present one open. Yields whether it started a private instance.
    `interrupt` is called during every wait, and may raise.
    """
    with ExitStack() as cleanup:
        with _locked(interrupt):
            is_private = False
            if address is None:
                require_connection()
            else:
                _await_unfinished(interrupt)
            is_new = not _is_connected(interrupt)
            if is_new:
                is_private = _Shared.cleanup.enter_context(_connected(str(address), cpus, interrupt))
            if is_new or _Shared.users:
                _Shared.users += 1
                cleanup.callback(_leave)
        yield is_private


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
def _locked(interrupt: Poll) -> Iterator[None]:
    """Another thread may be connecting."""
    while not _Shared.lock.acquire(timeout=POLL_SECONDS):
        interrupt()
    try:
        yield
    finally:
        _Shared.lock.release()


def _leave() -> None:
    with _Shared.lock:
        _Shared.users -= 1
        if not _Shared.users:
            _Shared.cleanup.close()


def _is_connected(interrupt: Poll) -> bool:
    return "ray" in sys.modules and bool(_imported_ray(interrupt).is_initialized())


def _imported_ray(interrupt: Poll) -> Any:
    """On another thread, since an import that a signal cuts short can't be repeated."""
    if not _Shared.has_ray:
        importing = DetachedCall(partial(import_module, "ray"))
        try:
            importing.start().result(interrupt)
        except BaseException:
            if not importing.cancel():
                _leave_behind(importing)
            raise
        _Shared.has_ray = True
    return sys.modules["ray"]


@contextmanager
def _connected(address: str, cpus: int, interrupt: Poll) -> Iterator[bool]:
    if address == "auto":  # Ray would do the same, and start an instance with its defaults for `local`
        address = os.environ.get("RAY_ADDRESS") or address
    with ExitStack() as cleanup:
        instance = PrivateInstance(cpus, cleanup) if address == "local" else None
        _imported_ray(interrupt)
        # Whatever `log_to_driver` says, Ray prints each dead worker on standard output.
        cleanup.enter_context(patch("ray._private.worker._worker_logs_enabled", False, create=True))
        if instance is None:
            _join_cluster(address, cleanup, interrupt)
        else:
            _join_instance(instance, cleanup, interrupt)
        yield instance is not None


def _join_instance(instance: PrivateInstance, cleanup: ExitStack, interrupt: Poll) -> None:
    """Joining and leaving are short, and not interrupted: Ray ends a process that loses its node midway."""
    import ray

    def leave() -> None:
        with signals_deferred():
            ray.shutdown()
            forget_token()

    address = instance.address(interrupt)
    token = cleanup.enter_context(ExitStack())
    cleanup.callback(leave)
    with signals_deferred(), instance.settings_in_force():
        send_token(token)
        _init(address, "start Ray")


def _join_cluster(address: str, cleanup: ExitStack, interrupt: Poll) -> None:
    import ray

    if address.startswith("ray://") and find_spec("grpc") is None:
        raise ClusterError(f"{address} needs Ray Client: pip install 'ray[client]=={ray.__version__}'")
    DetachedCall(partial(check_reachable, address)).start().result(interrupt)
    send_token(cleanup)
    joining = DetachedCall(partial(_init, with_port(address), f"connect to the Ray cluster at {address}"))

    def leave_when_joined() -> None:
        while not joining.has_ended(POLL_SECONDS):
            pass
        ray.shutdown()

    def leave() -> None:
        if joining.has_ended():
            ray.shutdown()
        elif not joining.cancel():
            _leave_behind(DetachedCall(leave_when_joined).start())

    cleanup.callback(leave)
    joining.start().result(interrupt)


def _init(address: str, action: str) -> None:
    import ray

    try:
        if address != "auto" and "://" not in address:
            check_admitted(address)
        # The caller's signal handlers stay, in Python and below it, and so does the caller's debugger.
        with (
            environment_restored("PYTHONBREAKPOINT"),
            patch("ray._private.utils.set_sigterm_handler"),
            patch("ray._raylet.RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True, create=True),
            patch("ray._private.ray_constants.RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True, create=True),
        ):
            ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except Exception as error:
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise ClusterError(f"can't {action}: {cause}") from error


def _leave_behind(call: DetachedCall[Any]) -> None:
    _Shared.unfinished = call
    call.has_ended(within=GRACE_SECONDS)
    atexit.register(_skip_rays_exit_hook)  # after Ray's, and so it runs before


def _await_unfinished(interrupt: Poll) -> None:
    """Ray has one connection for the process, so two attempts must not overlap."""
    while _Shared.unfinished and not _Shared.unfinished.has_ended(POLL_SECONDS):
        interrupt()
    _Shared.unfinished = None


def _skip_rays_exit_hook() -> None:
    """It would wait for unfinished work, or trip over a half-imported Ray."""
    hook = getattr(sys.modules.get("ray._private.worker"), "shutdown", None)
    if hook and _Shared.unfinished and not _Shared.unfinished.has_ended():
        atexit.unregister(hook)
