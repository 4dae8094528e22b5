"""The seam between a job's search and its proof, which is one stream or is in pieces.

A plain run imports this module, but neither the checker nor anything else about pieces.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from treengeling.common.messages import Cube, JoinBranches, KeepDeletions, Role, SliceEnded, Snapshot
from treengeling.common.order import Order
from treengeling.errors import InternalError


class RejectedPiece(InternalError):
    """`evidence` is a zip archive of what the piece assumes, and its lemmas."""

    evidence = b""


@dataclass(frozen=True, eq=False)
class SavedLedger:
    names: list[bytes]  # of bundles
    facts: list[tuple[int, ...]]
    root: bytes  # the records of the bundle that the root's piece provides
    files: dict[str, int]  # of the proof folder, with the bytes that the ledger rests on


class Proof(Protocol):
    enabled: bool
    is_in_pieces: bool
    deletions: dict[tuple[Role, Cube], bytes]  # due when that cube closes

    @property
    def is_behind(self) -> bool:
        """No slice should start until the file has caught up."""

    def append(self, records: bytes) -> None:
        """The root's, in binary DRAT."""

    def end_root(self, names: NDArray[np.int32], highest: int, order: Order | None = None) -> None:
        """It has been cloned. `names` are the input's numbers of the clone's variables."""

    def dispatch(self, clone: Snapshot) -> Snapshot:
        """What workers build their solvers from."""

    def take(self, event: SliceEnded) -> None:
        """In the order in which results are accepted."""

    def keep_deletions(self, command: KeepDeletions) -> None: ...

    def join_branches(self, command: JoinBranches) -> None:
        """Resolve the clauses of two closed siblings, and delete all that only they needed."""

    def forget(self, deletions: bytes) -> None: ...

    def save(self) -> SavedLedger | None:
        """For a checkpoint."""

    def conclude(self) -> None:
        """The formula has been found unsatisfiable."""
