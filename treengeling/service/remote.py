"""The service as one named, detached Ray actor, and the way to call it. All of this needs a connection."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any

import ray
from ray.exceptions import GetTimeoutError, RayActorError, RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from treengeling.engine.start import started_engine
from treengeling.errors import ServiceError, TreengelingError
from treengeling.executors.ray_connection import cause_of, ray_connection, require_connection
from treengeling.executors.ray_tasks import machine_cpus
from treengeling.service.interface import ServedJobService
from treengeling.service.records import Limits
from treengeling.service.service import Service
from treengeling.worker.fingerprint import build_name

log = logging.getLogger("treengeling")

NAME = "service"
NAMESPACE = "treengeling"
THREADS = 128  # calls at one time; a client that waits for a job holds one
RESTART_SECONDS = 120  # that a call waits for the service to come back
CALL_SECONDS = 900
OPENING_TRIES = 10


class ServiceActor:
    """Ray restarts it after a crash, on the machine that has the state folder. Its workers die with it."""

    def __init__(
        self,
        state: str,
        workers: int | None,
        limits: Limits,
        patience: float | None,
        actor_workers: int | None,
    ) -> None:
        self._cleanup = ExitStack()
        engine = self._cleanup.enter_context(started_engine("auto", workers, None, patience, actor_workers))
        self._open = partial(Service, Path(state), engine, limits, durable=True)
        self._service: Service | None = None
        self._lock = Lock()
        self._is_stopping = False
        for _ in range(OPENING_TRIES):  # its predecessor may still hold the folder
            with suppress(TreengelingError):  # the first call tries again, and has somebody to tell
                self._opened()
                return
            time.sleep(0.3)

    def call(self, method: str, arguments: tuple[Any, ...]) -> Any:
        service = self._opened()
        # The clients of every release ask for this first, and go on only if it is theirs.
        return build_name() if method == "version" else getattr(service, method)(*arguments)

    def stop(self) -> None:
        with self._lock:
            self._is_stopping = True
        self._cleanup.close()

    def _opened(self) -> Service:
        with self._lock:
            if self._is_stopping:
                raise ServiceError("the service is stopping")
            self._service = self._service or self._cleanup.enter_context(closing(self._open()))
            return self._service


class RemoteService:
    """A `ServedJobService` that forwards each call. It repeats one across a restart, which doubles no job."""

    def __init__(self, actor: Any) -> None:
        self._actor = actor

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(self._call, method)

    @ray_connection(None)  # another thread may close the client meanwhile
    def _call(self, method: str, *arguments: Any) -> Any:
        deadline = time.monotonic() + RESTART_SECONDS
        while True:
            require_connection()
            try:
                seconds = CALL_SECONDS if method in ("submit", "cancel") else RESTART_SECONDS
                return ray.get(self._actor.call.remote(method, arguments), timeout=seconds)
            except RayTaskError as error:
                if isinstance(error.cause, TreengelingError):
                    raise error.cause from None
                raise ServiceError(f"the service failed: {cause_of(error)}") from error
            except GetTimeoutError:
                raise ServiceError(f"the service gave no answer for {seconds} s") from None
            except RayError as error:
                actor = _find_actor() if isinstance(error, RayActorError) else self._actor
                if actor is None or time.monotonic() > deadline:
                    raise ServiceError(f"the service has stopped: {cause_of(error)}") from error
                self._actor = actor
                time.sleep(0.3)


def find_service() -> ServedJobService | None:
    if (actor := _find_actor()) is None:
        return None
    service = RemoteService(actor)
    _require_same_build(service)
    return service


def detached_actor_class(actor_class: type, name: str, threads: int = 1) -> Any:
    """The class, for an actor that stays on this machine, outlives the caller and restarts after a crash."""
    here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
    return ray.remote(actor_class).options(
        name=name,
        namespace=NAMESPACE,
        lifetime="detached",
        num_cpus=0,
        max_restarts=-1,
        max_concurrency=threads,
        scheduling_strategy=here,
        enable_task_events=False,
    )


def start_service(
    state: Path, workers: int | None, limits: Limits, patience: float | None, actor_workers: int | None = None
) -> None:
    """It runs on the caller's machine, or on the head for a caller that came through `ray://`."""
    if _find_actor() is not None:
        raise ServiceError("the cluster has a service already; `treengeling serve --stop` ends it")
    actor = detached_actor_class(ServiceActor, NAME, THREADS).remote(
        str(state), workers, limits, patience, actor_workers
    )
    try:
        _require_same_build(RemoteService(actor))
    except BaseException:
        _kill(actor)
        raise
    if machine_cpus().get(ray.get_runtime_context().get_node_id()):
        log.warning(
            "workers will run beside the service, and Ray kills it first if they use up the memory; "
            "`ray start --num-cpus=0` keeps them off this machine"
        )


def stop_service() -> None:
    """Its jobs write checkpoints first. One that doesn't answer is ended all the same."""
    if (actor := _find_actor()) is None:
        raise ServiceError("the cluster has no service")
    try:
        ray.wait([actor.stop.remote()], timeout=RESTART_SECONDS)
    finally:
        _kill(actor)
    deadline = time.monotonic() + RESTART_SECONDS
    while _find_actor() is not None and time.monotonic() < deadline:
        time.sleep(0.1)


def _require_same_build(service: RemoteService) -> None:
    if (build := service.version()) != build_name():
        raise ServiceError(f"the service runs treengeling {build}, and this is {build_name()}")


def _kill(actor: Any) -> None:
    require_connection()
    ray.kill(actor)


def _find_actor() -> Any:
    require_connection()
    try:
        return ray.get_actor(NAME, namespace=NAMESPACE)
    except ValueError:
        return None
