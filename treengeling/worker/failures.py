"""Which exceptions on a worker end the job, and what the scheduler is told of the others."""

from dataclasses import dataclass

from treengeling.common.messages import NodeExported, NodeId, NodeLost, RunSlice, WorkerCommand, WorkerEvent
from treengeling.errors import TreengelingError

# A limit would be met again. A failed check must be heard of, even if a second attempt would pass it.
FINAL_ERRORS: tuple[type[Exception], ...] = (MemoryError, TreengelingError, AssertionError)
MAX_CAUSE = 300


@dataclass(frozen=True)
class Unexported:
    """It travels in place of a snapshot that could not be made. The host that gets it reports the loss."""

    cause: str


def written_off(command: WorkerCommand, error: BaseException) -> WorkerEvent:
    """The event that has the command's node rebuilt."""
    first_line = str(error).strip().partition("\n")[0]
    cause = f"{type(error).__name__}: {first_line}".removesuffix(": ")[:MAX_CAUSE]
    if isinstance(command, RunSlice):
        return NodeLost(command.worker, command.node, cause, raised=True)
    return NodeExported(command.worker, command.node, Unexported(cause))


def nodes_of(command: WorkerCommand) -> list[NodeId]:
    """Those that it may have left half done."""
    dual = command.dual if isinstance(command, RunSlice) else None
    return [command.node] if dual is None else [command.node, dual]
