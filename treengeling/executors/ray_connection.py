"""The one place that connects to Ray. Every wait in it yields to the time limit and to signals."""

import atexit
import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module, metadata
from importlib.util import find_spec
from typing import Any

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import Poll, never
from treengeling.common.lending import lending_through
from treengeling.errors import ClusterError
from treengeling.executors import T, ray_package, ray_private
from treengeling.executors.detached_call import DetachedCall
from treengeling.executors.ray_address import check_reachable, running_cluster, with_port
from treengeling.executors.ray_admission import check_admitted, explained
from treengeling.executors.ray_instance import PrivateInstance, environment_restored, signals_deferred
from treengeling.executors.ray_token import is_about_the_token, token_choices, token_sent

OLDEST_RAY = 2, 40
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
                _require_ray()
                _await_unfinished(interrupt)
            is_new = not _is_connected(interrupt)
            if is_new:
                is_private = _Shared.cleanup.enter_context(_connected(str(address), cpus, interrupt))
            if is_new or _Shared.users:
                _Shared.users += 1
                cleanup.callback(_leave)
        if not is_new and ray_private.is_in_task():
            cleanup.enter_context(lending_through(_sleep_in_ray))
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


def _require_ray() -> None:
    oldest = ".".join(map(str, OLDEST_RAY))
    if getattr(find_spec("ray"), "origin", None) is None:  # a plain folder of that name has no origin
        raise ClusterError(f"Ray is not installed: pip install 'ray>={oldest}', or run on threads without it")
    with suppress(metadata.PackageNotFoundError):
        release = metadata.version("ray")
        if tuple(map(int, re.findall(r"\d+", release))) < OLDEST_RAY:
            raise ClusterError(f"treengeling needs Ray {oldest} or later, and this is {release}")


def _sleep_in_ray(seconds: float) -> None:
    """It waits for an object that never comes."""
    import ray

    ray.wait([ray.ObjectRef.from_random()], timeout=seconds)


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
        _call_into_ray(partial(import_module, "ray"), interrupt)
        _Shared.has_ray = True
    return sys.modules["ray"]


def _call_into_ray(work: Callable[[], T], interrupt: Poll) -> T:
    """If the wait is interrupted, the next connection waits for the work to end."""
    call = DetachedCall(work)
    try:
        return call.start().result(interrupt)
    except BaseException:
        if not call.has_ended() and not call.cancel():
            _leave_behind(call)
        raise


@contextmanager
def _connected(address: str, cpus: int, interrupt: Poll) -> Iterator[bool]:
    if address == "auto":  # Ray would do the same, and start an instance with its defaults for `local`
        address = os.environ.get("RAY_ADDRESS") or address
    with ExitStack() as cleanup:
        instance = PrivateInstance(cpus, cleanup) if address == "local" else None
        _imported_ray(interrupt)
        cleanup.enter_context(ray_private.worker_logs_off())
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
            ray_private.forget_token()

    address = instance.address(interrupt)
    token = cleanup.enter_context(ExitStack())
    cleanup.callback(leave)
    with signals_deferred(), instance.settings_in_force():
        token.enter_context(token_sent(True))
        _init(address, "start Ray", job_config=ray_private.job_config(ray_package.private_folders))


def _join_cluster(address: str, cleanup: ExitStack, interrupt: Poll) -> None:
    import ray

    is_client = address.startswith("ray://")
    if is_client and find_spec("grpc") is None:
        raise ClusterError(f"{address} needs Ray Client: pip install 'ray[client]=={ray.__version__}'")
    found = DetachedCall(running_cluster).start().result(interrupt) if address == "auto" else address
    if found is not None:
        DetachedCall(partial(check_reachable, found)).start().result(interrupt)
    head = None if is_client else found
    refusals = []
    for sends_token in _call_into_ray(partial(token_choices, head), interrupt):
        try:
            cleanup.enter_context(_joined(address, head, sends_token, interrupt))
            return
        except ClusterError as error:
            if not is_about_the_token(error.__cause__):
                raise
            refusals.append(error)
    raise refusals[0]


@contextmanager
def _joined(address: str, head: str | None, sends_token: bool, interrupt: Poll) -> Iterator[None]:
    """Ray takes a runtime environment only as it connects, so a cluster that needs one is joined twice."""
    with token_sent(sends_token), ExitStack() as connection:
        if head is not None:
            _call_into_ray(partial(check_admitted, head), interrupt)
        _connect(address, None, connection, interrupt)
        if (runtime_env := ray_package.runtime_env_needed(interrupt)) is not None:
            connection.close()
            _connect(address, runtime_env, connection, interrupt)
        yield


def _connect(address: str, runtime_env: dict[str, Any] | None, cleanup: ExitStack, interrupt: Poll) -> None:
    import ray

    settings: dict[str, Any] = {"runtime_env": runtime_env}
    if not address.startswith("ray://"):
        settings["job_config"] = ray_private.job_config(ray_package.cluster_folders)
    action = f"connect to the Ray cluster at {address}"
    joining = DetachedCall(partial(_init, with_port(address), action, **settings))

    def leave_when_joined() -> None:
        while not joining.has_ended(POLL_SECONDS):
            pass
        ray.shutdown()

    def leave() -> None:
        if joining.has_ended():
            ray.shutdown()
            _reclaim_sigterm()
        elif not joining.cancel():
            _leave_behind(DetachedCall(leave_when_joined).start())

    cleanup.callback(leave)
    joining.start().result(interrupt)
    _reclaim_sigterm()


def _init(address: str, action: str, **settings: Any) -> None:
    import ray

    try:
        # The caller's signal handlers stay, and so does the caller's debugger.
        with environment_restored("PYTHONBREAKPOINT"), ray_private.signal_handlers_off():
            ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False, **settings)
    except Exception as error:
        raise ClusterError(f"can't {action}: {explained(error, address)}") from error


def _reclaim_sigterm() -> None:
    """Older releases can't be kept from taking it below Python as they connect, and resetting it after."""
    handler = signal.getsignal(signal.SIGTERM)
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, handler)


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
    hook = ray_private.exit_hook()
    if hook and _Shared.unfinished and not _Shared.unfinished.has_ended():
        atexit.unregister(hook)
