"""A job's side of a proof in pieces: it checks the root's piece, and keeps the ledger of the others."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from treengeling.common.deadline import Poll
from treengeling.common.messages import (
    Cube,
    JoinBranches,
    KeepDeletions,
    Role,
    SliceEnded,
    Snapshot,
    TracedSnapshot,
)
from treengeling.common.order import Order
from treengeling.errors import InternalError, ProofError
from treengeling.proofs.checker.bundles import Bundle
from treengeling.proofs.checker.clauses import Clause, Numbers
from treengeling.proofs.checker.interruption import polling
from treengeling.proofs.checker.ledger import Ledger
from treengeling.proofs.checker.lines import Header, JoinLine, LexLine, PieceLine
from treengeling.proofs.checker.parts import checked_parts
from treengeling.proofs.checker.pieces import Keeps, Piece, PieceChecker
from treengeling.proofs.checker.symmetry import Declaration
from treengeling.proofs.outside_checker import OutsideChecker
from treengeling.proofs.proof import RejectedPiece, SavedLedger
from treengeling.proofs.receipts import PieceState, ProofSettings, Receipt, each_name, rejecting
from treengeling.proofs.records import unused_deletions
from treengeling.proofs.storing import FolderAddress, PieceStore, header_text, line_text
from treengeling.proofs.symmetry_steps import LexStep, declaration_of, fixed_units
from treengeling.proofs.writer import ProofWriter

log = logging.getLogger("treengeling")


@dataclass(frozen=True)
class Destination:
    """Where the pieces are stored, and the writer of their ledger."""

    address: FolderAddress
    writer: ProofWriter


class PieceProof:
    """`poll` ends the check of the root's piece. Its `deletions` are names of bundles."""

    enabled = is_in_pieces = True
    _settings: ProofSettings

    def __init__(
        self,
        destination: Destination | None,
        durable: bool,
        poll: Poll,
        checker: OutsideChecker | None = None,
    ) -> None:
        self._outside, self._has_told = checker, False
        self._destination, self._durable, self._poll = destination, durable, poll
        self._premise: Bundle | None = None  # until the root's piece is checked
        self._declaration: Declaration | None = None
        self._root_records: list[bytes] = []
        self._root = Bundle((), b"")
        self._address = destination.address if destination else None
        self._files: dict[str, int] = {}
        self.deletions: dict[tuple[Role, Cube], bytes] = {}

    def begin(
        self,
        premise: Numbers,
        within_cubes: bool,
        declaration: Declaration | None = None,
        lex: LexStep | None = None,
    ) -> None:
        """With lex-leader constraints, the root's piece starts from them and their formula."""
        self._premise, self._declaration = Bundle.of(premise), declaration
        header = Header(self._premise.name, within_cubes, declaration)
        with polling(self._poll), _refusing():
            if declaration is not None:
                declaration.check(premise)
            if lex is not None:
                header = header._replace(lex=self._add_lex_leaders(self._premise, lex))
        if declaration or lex:
            self._tell_of_symmetry()
        self._ledger = Ledger(self._premise.name)
        self._write(header_text(header))

    def resume(self, saved: SavedLedger, deletions: Mapping[tuple[Role, Cube], bytes]) -> None:
        self._ledger = Ledger.restored(saved.names, saved.facts)
        self._root, self._files, self.deletions = Bundle((), saved.root), dict(saved.files), dict(deletions)

    def save(self) -> SavedLedger:
        return SavedLedger(*self._ledger.contents(), self._root.records, dict(self._files))

    @property
    def is_behind(self) -> bool:
        return self._destination is not None and self._destination.writer.is_behind

    def append(self, records: bytes) -> None:
        self._root_records.append(records)

    def end_root(self, names: Numbers, highest: int, order: Order | None = None) -> None:
        """A resumed run takes the order from its checkpoint, as it does the ledger."""
        if order is not None and self._premise is None:
            self._declaration = declaration_of(order, None)
        fixed = () if order is None else tuple(fixed_units(order))
        self._settings = ProofSettings(
            names, highest, self._address, self._durable, self._declaration, fixed, self._outside
        )
        self._check_root(fixed)

    def dispatch(self, clone: Snapshot) -> Snapshot:
        sources = (self._root.whole(),) if self._root.size else ()
        return TracedSnapshot(clone, self._settings, PieceState((), sources))

    def take(self, event: SliceEnded) -> None:
        if event.receipt is not None:
            self._enter(event.receipt)

    def keep_deletions(self, command: KeepDeletions) -> None:
        self.deletions[command.tree, command.cube] = command.deletions

    def join_branches(self, command: JoinBranches) -> None:
        cube = np.array([*command.cube, command.literal], np.int32)
        *clause, literal = (-np.sign(cube) * self._settings.names[np.abs(cube) - 1]).tolist()
        with _refusing():
            self._ledger.join(tuple(clause), abs(literal))
        self._write(line_text(JoinLine(tuple(clause), abs(literal))))
        self.forget(self.deletions.pop((command.tree, command.cube), b""))

    def forget(self, deletions: bytes) -> None:
        for name in each_name(deletions):
            self._ledger.release(name)

    def conclude(self) -> None:
        self._check_root(((),))
        if self._ledger.refutation is None:
            raise InternalError(
                "the search has ended, but its ledger lacks the empty clause; please report this"
            )

    def _add_lex_leaders(self, premise: Bundle, lex: LexStep) -> LexLine | None:
        checker, piece = PieceChecker(), Piece((), None, [premise.whole()])
        with rejecting(piece, [lex.proof]):
            checker.start(piece, Keeps.LEMMAS if self._destination else Keeps.NOTHING)
            checker.follow(lex.proof)
            checker.provide(Bundle.of(lex.formula))
            piece, _ = checker.end(None)
        lex.constraints.check(lex.formula)
        self._premise = Bundle.of(np.concatenate([lex.formula, lex.constraints.clauses()]))
        if self._address is None:
            return None
        place = PieceStore(self._address, self._durable).store(piece)
        self._files[place.file] = place.offset + place.size
        return LexLine(PieceLine(place, piece.entry()), lex.constraints)

    def _check_root(self, facts: tuple[Clause, ...]) -> None:
        chunks, self._root_records = self._root_records, []
        if (premise := self._premise) is None:
            return
        start = Piece((), None, [premise.whole()], provided_facts=facts)
        with polling(self._poll), rejecting(start, chunks):
            piece = self._checked(start, chunks)
        place = PieceStore(self._address, self._durable).store(piece) if self._address else None
        self._enter(Receipt(piece.entry(), place))
        self._premise, self._root = None, next(iter(piece.provides), self._root)

    def _checked(self, start: Piece, chunks: list[bytes]) -> Piece:
        """Its parts are stored as one piece."""
        keeps = Keeps.LRAT if self._outside else Keeps.LEMMAS if self._address else Keeps.NOTHING
        checker, provides_rest = PieceChecker(self._declaration), () not in start.provided_facts
        sources, lemmas, passed = None, list[bytes](), list[Bundle]()
        for part in checked_parts(checker, start, keeps, chunks, provides_rest):
            if self._outside and part.lrat is None:
                self._tell_of_symmetry()
            elif self._outside:
                self._outside.check([part])
            if self._address:
                lemmas += *(unused_deletions(bundle, part.sources) for bundle in passed), part.lemmas
            sources, passed = part.sources if sources is None else sources, list(part.provides)
        return replace(part, sources=sources or (), lemmas=b"".join(lemmas), lrat=None)

    def _tell_of_symmetry(self) -> None:
        if self._outside is not None and not self._has_told:
            log.info("LRAT has no steps for symmetry, so only our checker sees those; see --set symmetry=0")
        self._has_told = True

    def _enter(self, receipt: Receipt) -> None:
        with _refusing():
            self._ledger.enter(receipt.entry)
        if place := receipt.place:
            self._write(line_text(PieceLine(place, receipt.entry)))
            self._files[place.file] = max(self._files.get(place.file, 0), place.offset + place.size)
        self.forget(receipt.released)

    def _write(self, text: bytes) -> None:
        if self._destination is not None:
            self._destination.writer.append(text)


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except ProofError as error:
        raise RejectedPiece(f"the ledger refuses a step of the proof: {error}") from None
