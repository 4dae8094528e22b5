"""Checks each slice as a piece of the proof, on the worker that ran it, before the job hears of the slice."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from treengeling.common.deadline import TimeIsUp
from treengeling.common.messages import ClauseBatch, NodeId, Path, Role, RunSlice, SliceEnded
from treengeling.core.pooled import StopFlag
from treengeling.proofs.checker.bundles import Bundle, Source
from treengeling.proofs.checker.clauses import Clause, Numbers, each_clause
from treengeling.proofs.checker.interruption import polling
from treengeling.proofs.checker.pieces import Keeps, Piece, PieceChecker
from treengeling.proofs.outside_checker import JoinedChecks
from treengeling.proofs.receipts import PieceState, ProofSettings, Receipt, rejecting
from treengeling.proofs.storing import PieceStore
from treengeling.proofs.symmetry_steps import symmetry_clauses
from treengeling.result import Status

# A solver with more sources provides the clauses of its smallest ones anew. Fewer make the ledger's entries
# shorter, and have more clauses copied.
MAX_SOURCES = 16
KEPT_SOURCES = 8


class SliceChecker:
    """Threads may call it at once, as long as each has a node of its own."""

    def __init__(self, settings: ProofSettings, stop: StopFlag) -> None:
        self.settings, self._stop = settings, stop
        self._store = PieceStore(settings.folder, settings.durable) if settings.folder else None
        self.states: dict[NodeId, PieceState] = {}
        # A checker keeps the clauses of its last piece: a member's own, or those of a tree on one thread.
        self._checkers: dict[NodeId | tuple[Role, int], PieceChecker] = {}
        self._keeps = Keeps.LRAT if settings.checker else Keeps.LEMMAS if self._store else Keeps.NOTHING
        self._joined: dict[int, JoinedChecks] = {}  # by thread

    def adopt(self, command: RunSlice, state: PieceState) -> None:
        """A node that is new here. One that is built from the internal clone enters its cube and path."""
        if command.setup is not None:
            cube = tuple(self._named(command.cube).tolist())
            facts = (self._facts(cube, command.path.trail),) if command.path and command.path.trail else ()
            state = PieceState(cube, (*state.sources, *(bundle.whole() for bundle in facts)))
        self.states[command.node] = state

    def certify(self, command: RunSlice, event: SliceEnded) -> SliceEnded:
        """The event with a receipt in place of its proof, and names of bundles in place of its deletions."""
        if command.role in (Role.SCOUT, Role.WALKER) or event.status is Status.SAT:
            return replace(event, proof=b"", witnesses=())
        if self._stop.is_set():  # the job has ended, and only counts the slice
            return SliceEnded(event.worker, event.node, counts=event.counts)
        state = self.states.pop(command.node)
        passing = [self._bundle(clause_batch) for clause_batch in (*command.backup, *command.shared)]
        facts, lemmas = list(each_clause(self._named(command.clauses))), event.proof
        if command.role is Role.LOOKAHEAD:  # it takes only the units, and uses them in any later slice
            facts = [fact for fact in facts if len(fact) == 1]
            lemmas = Bundle.of_clauses(facts).records + lemmas
        sources = [*state.sources, *(bundle.whole() for bundle in passing)]
        declaration = self.settings.declaration
        steps = list(symmetry_clauses(declaration, event.witnesses)) if declaration else []
        facts += self.settings.fixed if steps else ()
        piece = Piece(state.cube, self.settings.highest, sources, facts, symmetry=steps)
        key = command.node if command.role is Role.MEMBER else (command.role, threading.get_ident())
        checker = self._checkers.pop(key, None) or PieceChecker(declaration)
        try:
            with polling(self._poll), rejecting(piece, [lemmas]):
                checker.start(piece, self._keeps)
                checker.follow(lemmas)
                event, paths = self._provide(checker, state.cube, event)
                piece, sources = checker.end(None if event.status else _smallest(state.sources))
                if outside := self.settings.checker:
                    self._joined.setdefault(threading.get_ident(), JoinedChecks(outside)).add(piece)
        except TimeIsUp:
            return SliceEnded(event.worker, event.node, counts=event.counts)
        self._checkers[key] = checker
        sources = [source for source in sources if source.bundle not in passing and not event.status]
        return self._account(command, event, state, piece, sources, paths, len(lemmas) - checker.hint_bytes)

    def end_batch(self) -> bool:
        """The outside checker gets this thread's last pieces. False if a stop may have left any unchecked."""
        if (joined := self._joined.pop(threading.get_ident(), None)) is None:
            return True
        with suppress(TimeIsUp), polling(self._poll):
            joined.flush()
        return not self._stop.is_set()

    def _provide(
        self, checker: PieceChecker, cube: Clause, event: SliceEnded
    ) -> tuple[SliceEnded, list[Bundle]]:
        """All that others may rely on once the job has accepted the slice."""
        if event.status is Status.UNSAT:
            checker.provide_facts([tuple(-literal for literal in cube)])
            return event, []
        checker.provide_facts(list(each_clause(self._named(event.shortest))))
        event, paths = self._provide_paths(checker, cube, event) if self.settings.durable else (event, [])
        clause_batches = {
            name: clause_batch for name in ("exported", "backup") if (clause_batch := getattr(event, name))
        }
        bundles = {name: self._bundle(clause_batch) for name, clause_batch in clause_batches.items()}
        for bundle in bundles.values():
            checker.provide(bundle)
        checker.follow(b"".join(clause_batch.deletions for clause_batch in clause_batches.values()))
        named = {
            name: replace(clause_batch, deletions=bundles[name].name)
            for name, clause_batch in clause_batches.items()
        }
        return replace(event, **named), paths

    def _account(
        self,
        command: RunSlice,
        event: SliceEnded,
        state: PieceState,
        piece: Piece,
        sources: Sequence[Source],
        paths: Sequence[Bundle],
        size: int,
    ) -> SliceEnded:
        """A split hands what the node owns to the job, which releases it when the cube is closed."""
        left = {source.bundle.name for source in sources}
        released = [name for name in state.owned if name not in left]
        owned = [name for name in state.owned if name in left] + [bundle.name for bundle in paths]
        owned += (source.bundle.name for source in sources if source.bundle in piece.provides)
        handed = b""
        if event.split_literal and command.dual is not None:
            (literal,), handed = self._named([event.split_literal]).tolist(), b"".join(owned)
            self.states[command.node] = PieceState((*state.cube, literal), tuple(sources))
            self.states[command.dual] = PieceState((*state.cube, -literal), tuple(sources))
        elif not event.status:
            self.states[command.node] = PieceState(state.cube, tuple(sources), tuple(owned))
        place = self._store.store(piece) if self._store else None
        counts = (
            event.counts
            | {"proof_bytes": size, "pieces": 1}
            | ({"stored_bytes": place.size} if place else {})
        )
        receipt = Receipt(piece.entry(), place, b"".join(released))
        return replace(event, proof=b"", witnesses=(), deletions=handed, receipt=receipt, counts=counts)

    def _provide_paths(
        self, checker: PieceChecker, cube: Clause, event: SliceEnded
    ) -> tuple[SliceEnded, list[Bundle]]:
        """The facts of each node that a lost node of look-ahead search would be rebuilt as."""
        literals = self._named([event.split_literal] if event.split_literal else []).tolist()
        cubes = [(*cube, sign * literal) for literal in literals for sign in (1, -1)] or [cube]
        paths, bundles = [], []
        for start, path in zip(cubes, event.paths, strict=False):
            paths.append(self._implied_part(checker, start, path))
            bundles += [self._facts(*branch) for branch in self._branches(start, paths[-1]) if branch[1]]
        for bundle in bundles:
            checker.provide(bundle)
        return replace(event, paths=tuple(paths)), bundles

    def _implied_part(self, checker: PieceChecker, cube: Clause, path: Path) -> Path:
        """A trail also has pure literals, which follow from nothing. A rebuilt node finds them again."""
        named, decisions = self._named(path.trail).tolist(), self._decisions(path)
        implied: list[bool] = []
        for depth, end in enumerate([*(size for size, _, _ in path.levels), len(named)]):
            implied += checker.implied_among((*cube, *decisions[:depth]), named[len(implied) : end])
        levels = tuple((sum(implied[:size]), decision, share) for size, decision, share in path.levels)
        return Path(tuple(compress(path.trail, implied)), levels, path.share)

    def _branches(self, cube: Clause, path: Path) -> Iterator[tuple[Clause, Sequence[int]]]:
        for (size, _, _), decision in zip(path.levels, self._decisions(path), strict=True):
            yield (*cube, -decision), path.trail[:size]
            cube = (*cube, decision)
        yield cube, path.trail

    def _decisions(self, path: Path) -> list[int]:
        return list(map(int, self._named([decision for _, decision, _ in path.levels])))

    def _facts(self, cube: Clause, trail: Sequence[int]) -> Bundle:
        units = np.zeros(2 * len(trail), np.int32)
        units[::2] = self._named(trail)
        return Bundle.of(units, cube)

    def _bundle(self, clause_batch: ClauseBatch) -> Bundle:
        return Bundle.of(self._named(clause_batch.clauses))

    def _named(self, literals: Iterable[int] | Numbers) -> Numbers:
        """In the input's numbers. A 0 stays."""
        numbers = np.asarray(literals, np.int32)
        named: Numbers = np.sign(numbers) * self.settings.names[np.abs(numbers) - 1]
        return named

    def _poll(self) -> None:
        if self._stop.is_set():
            raise TimeIsUp


def _smallest(sources: Sequence[Source]) -> list[Bundle]:
    if len(sources) < MAX_SOURCES:
        return []
    return [
        source.bundle for source in sorted(sources, key=lambda source: -source.mask.count(1))[KEPT_SOURCES:]
    ]
