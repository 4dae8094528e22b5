"""Whether a head will admit this process. Ray itself takes a minute over a no, or hides its cause."""

import logging
import re

from treengeling.errors import ClusterError
from treengeling.executors import ray_private
from treengeling.executors.ray_token import has_token, token_choices, token_sent

log = logging.getLogger("treengeling")

VERSIONS = re.compile(r"Ray: (\S+)\s+Python: (\S+)")  # of the cluster, and then of this process
REFUSAL = re.compile("AuthenticationError|Unauthenticated|InvalidAuthToken")


def check_admitted(address: str) -> bool:
    """Returns whether to send the token. A failure with no clear cause is left for `ray.init` to report."""
    choices, refusals = token_choices(), []
    for is_sent in choices:
        if is_sent and not has_token():  # asking would abort this process
            return is_sent
        try:
            with token_sent(is_sent):
                _ask_head(address)
        except ClusterError:
            raise
        except Exception as error:
            if not REFUSAL.search(repr(error)):
                return is_sent
            refusals.append(error)
            continue
        if refusals:
            log.warning("the Ray cluster has no authentication; connecting without the token")
        return is_sent
    if choices == [True, False]:
        cause = "it refuses this machine's token; `ray get-auth-token` on its head shows the right one"
    else:
        cause = explained(refusals[0])
    raise _refusal(address, cause) from refusals[0]


def explained(error: Exception) -> str:
    """One line for an error of `ray.init`."""
    if len(versions := VERSIONS.findall(str(error))) == 2:
        theirs, ours = (f"Ray {ray} and Python {python}" for ray, python in versions)
        return f"it runs {theirs}, and this process has {ours}; they must be the same"
    return str(error).strip().partition("\n")[0] or type(error).__name__


def _ask_head(address: str) -> None:
    if (head := ray_private.head_client(address)) is None:
        return
    try:
        ray_private.check_versions(head)
    except RuntimeError as error:
        raise _refusal(address, explained(error)) from error
    machines = ray_private.live_machines(head)
    has_started = any(machine.is_head for machine in machines)  # its port opens before its own node joins
    if has_started and not any(machine.is_this_one for machine in machines):
        host = address.rpartition(":")[0]
        cause = f"this machine is none of its nodes; use ray://{host}, or join it with `ray start --address`"
        raise _refusal(address, cause)


def _refusal(address: str, cause: str) -> ClusterError:
    return ClusterError(f"can't connect to the Ray cluster at {address}: {cause}")
