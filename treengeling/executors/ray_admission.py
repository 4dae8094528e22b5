"""Why a cluster won't admit this process. Ray itself takes a minute over a no, or hides its cause."""

import re

from treengeling.errors import ClusterError
from treengeling.executors import ray_private
from treengeling.executors.ray_token import has_token, is_about_the_token

VERSIONS = re.compile(r"Ray: (\S+)\s+Python: (\S+)")  # of the cluster, and then of this process
SERVER_FAILURE = "Initialization failure from server"  # of Ray Client; the server's traceback follows


def check_admitted(address: str) -> None:
    """Ask the head at HOST:PORT. A failure with no clear cause is left for `ray.init` to report."""
    if ray_private.sends_token() and not has_token():  # asking would abort this process
        return
    try:
        if (head := ray_private.head_client(address)) is None:
            return
        ray_private.check_versions(head)
        machines = ray_private.live_machines(head)
    except Exception as error:
        if is_about_the_token(error) or VERSIONS.search(str(error)):
            raise _refusal(address, explained(error, address)) from error
        return
    has_started = any(machine.is_head for machine in machines)  # its port opens before its own node joins
    if has_started and not any(machine.is_this_one for machine in machines):
        host = address.rpartition(":")[0]
        cause = f"this machine is none of its nodes; use ray://{host}, or join it with `ray start --address`"
        raise _refusal(address, cause)


def explained(error: Exception, address: str) -> str:
    """One line for Ray's error at connecting."""
    text = str(error).strip()
    if text.startswith(SERVER_FAILURE):  # it may have failed to read the settings of another release
        text += ray_private.bare_client_error(address)
    if len(versions := VERSIONS.findall(text)) == 2:
        theirs, ours = (f"Ray {ray} and Python {python}" for ray, python in versions)
        return f"it runs {theirs}, and this process has {ours}; they must be the same"
    lines = str(error).strip().splitlines() or [type(error).__name__]
    return lines[-1] if text.startswith(SERVER_FAILURE) else lines[0]


def _refusal(address: str, cause: str) -> ClusterError:
    return ClusterError(f"can't connect to the Ray cluster at {address}: {cause}")
