"""All that we use of Ray's private parts. Any release may lack any of them, and each use says what then."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

ANSWER_SECONDS = 20  # of a busy head


@dataclass(frozen=True)
class Machine:
    is_head: bool
    is_this_one: bool


def find(name: str) -> Any:
    """The object of that dotted name, or None if this release has none."""
    try:
        return resolve_name(name)
    except (ImportError, AttributeError):
        return None


@contextmanager
def _replaced(values: dict[str, Any]) -> Iterator[None]:
    with ExitStack() as patches:
        for name, value in values.items():
            if find(name) is not None:
                patches.enter_context(patch(name, value))
        yield


def worker_logs_off() -> AbstractContextManager[None]:
    """Whatever `log_to_driver` says, Ray prints each dead worker on standard output."""
    return _replaced({"ray._private.worker._worker_logs_enabled": False})


def signal_handlers_off() -> AbstractContextManager[None]:
    """`ray.init` would replace the caller's, in Python and below it."""
    return _replaced(
        {
            "ray._private.utils.set_sigterm_handler": lambda handler: None,
            "ray._raylet.RAY_DISABLE_FAILURE_SIGNAL_HANDLER": True,
            "ray._private.ray_constants.RAY_DISABLE_FAILURE_SIGNAL_HANDLER": True,
        }
    )


def loopback_constants() -> AbstractContextManager[None]:
    """Ray read these two of a private instance's settings when it was imported."""
    return _replaced(
        {
            "ray._private.ray_constants.ENABLE_RAY_CLUSTER": False,
            "ray._private.ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV": False,
        }
    )


def exit_hook() -> Callable[[], None] | None:
    """It imports nothing, since Ray may be half imported."""
    return getattr(sys.modules.get("ray._private.worker"), "shutdown", None)


def running_cluster() -> str | None:
    """The address that Ray would take for `auto`, or None if it can't be asked. May raise ConnectionError."""
    look_up = find("ray._private.services.get_ray_address_from_environment")
    return None if look_up is None else str(look_up("auto", None))


def job_config(choose: Callable[[list[str]], list[str]]) -> Any:
    """For `ray.init`. `choose` gets the folders that Ray would put first on the workers' `sys.path`."""
    from ray.job_config import JobConfig

    class ChosenFolders(JobConfig):
        def _serialize(self) -> Any:
            if hasattr(self, "_py_driver_sys_path"):
                self._py_driver_sys_path: list[str] = choose(self._py_driver_sys_path)
            return super()._serialize()

    return ChosenFolders()


def is_in_task() -> bool:
    """Whether this process runs a task, and is neither a driver nor an actor."""
    worker = find("ray._private.worker.global_worker")
    if worker is None or getattr(worker, "mode", None) != find("ray.WORKER_MODE"):
        return False
    return hasattr(worker, "actor_id") and bool(worker.actor_id.is_nil())


def head_client(address: str) -> Any:
    """For questions before joining, or None. Raises if the head refuses this process or is silent."""
    client = find("ray._raylet.GcsClient")
    return None if client is None else client(address=address)


def check_versions(head: Any) -> None:
    """Raises as `ray.init` would, if it got so far with a cluster of another release."""
    check = find("ray._private.utils.check_version_info")
    versions = head.internal_kv_get(b"CLUSTER_METADATA", namespace=b"cluster", timeout=ANSWER_SECONDS)
    if check is not None and versions:
        check(json.loads(versions), "this machine")


def live_machines(head: Any) -> list[Machine]:
    """A driver needs a node's socket. Later releases also look for that node among the processes."""
    find_ids = find("ray._private.services.find_node_ids")
    ids = None if find_ids is None else find_ids()
    return [
        Machine(
            node.is_head_node,
            Path(node.raylet_socket_name).exists() and (ids is None or node.node_id.hex() in ids),
        )
        for node in head.get_all_node_info(timeout=ANSWER_SECONDS).values()
        if node.state == node.ALIVE
    ]


def draining_machines() -> frozenset[str]:
    """Those that are about to go, as far as this release tells."""
    ask = find("ray._private.state.state.get_draining_nodes")
    return frozenset(() if ask is None else ask())


def free_resources() -> dict[str, dict[str, float]] | None:
    """By machine."""
    ask = find("ray._private.state.state.available_resources_per_node")
    return None if ask is None else dict(ask())


def bare_client_error(address: str) -> str:
    """The error of a ray:// connection that sends no settings, and so gets as far as comparing versions."""
    connect, disconnect = find("ray.util.connect"), find("ray.util.disconnect")
    if connect is None or disconnect is None:
        return ""
    try:
        disconnect()
        connect(address.removeprefix("ray://"))
    except Exception as error:
        return str(error)
    finally:
        disconnect()
    return ""


def sends_token() -> bool | None:
    """None for a release without authentication."""
    mode, token = find("ray._raylet.get_authentication_mode"), find("ray._raylet.AuthenticationMode.TOKEN")
    return None if mode is None or token is None else bool(mode() == token)


def is_open(address: str) -> bool | None:
    """Whether the head admits a process that sends no token, or None if it doesn't tell.

    Ray warns on standard error if it is refused the cluster's id. So a wrong one is given, which the head
    checks after the token.
    """
    client, random_id = find("ray._raylet.GcsClient"), find("ray._raylet.ClusterID.from_random")
    if client is None or random_id is None:
        return None
    try:
        client(address=address, cluster_id=random_id().hex()).internal_kv_get(b"", timeout=ANSWER_SECONDS)
    except Exception as error:
        if "InvalidAuthToken" in str(error):
            return False
        if "WrongClusterID" not in str(error):
            return None
    return True


def read_variables_again() -> None:
    """Ray's core read the environment when it was imported."""
    if (initialize := find("ray._raylet.Config.initialize")) is not None:
        initialize("")


def forget_token() -> None:
    """Ray caches it for the process, but that of a private instance is good for no other."""
    if (loader := find("ray._raylet.AuthenticationTokenLoader.instance")) is not None:
        loader().reset_cache()
