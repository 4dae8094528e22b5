"""One DRAT proof for the whole tree, put together from the nodes' pieces."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from treengeling.common.messages import Cube, JoinBranches, KeepDeletions, Role, SliceEnded, Snapshot
from treengeling.common.order import Order
from treengeling.common.settings import Settings
from treengeling.formats.formula import Formula
from treengeling.proofs.writer import ProofWriter

if TYPE_CHECKING:
    from treengeling.proofs.within_cubes import CubeGuard

log = logging.getLogger("treengeling")
Sink = Callable[[bytes], None]


def proof_sinks(
    formula: Formula, settings: Settings, writer: ProofWriter | None, resumed: bool, guard: "CubeGuard | None"
) -> list[Sink]:
    """Where the proof goes: to the online checker, to the file, to both or nowhere."""
    sinks: list[Sink] = []
    if settings.values["check"] and resumed:
        log.info("the online check is off in a resumed run, which lacks the earlier lemmas")
    elif settings.values["check"]:
        from treengeling.proofs.checker import OnlineChecker

        sinks.append(OnlineChecker(formula.literals, witnesses=True).feed)
    if writer is not None:
        writer.append(guard.opening() if guard and not resumed else b"")  # which empties the file
        sinks.append((lambda piece: writer.append(guard.guarded(piece))) if guard else writer.append)
    return sinks


class TreeProof:
    """Hands binary DRAT to each sink. Pieces must be appended in the order in which results are accepted."""

    is_in_pieces = False

    def __init__(
        self,
        sinks: Sequence[Sink],
        deletions: Mapping[tuple[Role, Cube], bytes] | None = None,
        writer: ProofWriter | None = None,
        guard: "CubeGuard | None" = None,
    ) -> None:
        self._sinks, self._writer, self._guard = sinks, writer, guard
        self.enabled = bool(sinks)
        self.deletions = dict(deletions or {})  # due when that cube closes
        self.names: NDArray[np.int32] = np.empty(0, np.int32)  # of the internal clone's variables

    @property
    def is_behind(self) -> bool:
        return self._writer is not None and self._writer.is_behind

    def append(self, records: bytes) -> None:
        for sink in self._sinks if records else ():
            sink(records)

    def end_root(self, names: NDArray[np.int32], highest: int, order: Order | None = None) -> None:
        self.names = names

    def dispatch(self, clone: Snapshot) -> Snapshot:
        return clone

    def take(self, event: SliceEnded) -> None:
        self.append(event.proof)

    def forget(self, deletions: bytes) -> None:
        self.append(deletions)

    def save(self) -> None:
        """The file is all there is."""

    def conclude(self) -> None:
        if self._guard is not None and self._writer is not None:
            self._writer.append(self._guard.closing())

    def keep_deletions(self, command: KeepDeletions) -> None:
        if self.enabled:
            self.deletions[command.tree, command.cube] = command.deletions

    def join_branches(self, command: JoinBranches) -> None:
        if not self.enabled:
            return
        cube, literal = command.cube, command.literal
        self.append(self._record(b"a", cube))
        deletions = self.deletions.pop((command.tree, cube), b"")  # a lost node handed nothing over
        if cube:
            branches = self._record(b"d", (*cube, literal)) + self._record(b"d", (*cube, -literal))
            self.append(branches + deletions)

    def _record(self, kind: bytes, cube: Cube) -> bytes:
        """The clause that negates the cube."""
        record = bytearray(kind)
        for literal in cube:
            code = 2 * int(self.names[abs(literal) - 1]) + (literal > 0)
            while code > 127:
                record.append(code & 127 | 128)
                code >>= 7
            record.append(code)
        return bytes(record) + b"\0"
