"""Check a piece of a proof: a stretch of one solver's work, from the clauses it assumes to those it provides.

Clauses come in bundles, or singly as *facts*. That the assumed ones hold is for the ledger to say.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treengeling.errors import ProofError
from treengeling.proofs.checker.bundles import Bundle, Name, Source
from treengeling.proofs.checker.clauses import Clause, spell
from treengeling.proofs.checker.lemma_checker import LemmaChecker
from treengeling.proofs.checker.symmetry import Declaration, SymmetryClause


class WrongPiece(ProofError):
    """A step of a proof in pieces does not hold."""


class Keeps(Enum):
    """What the check of a piece leaves of its lemmas."""

    NOTHING = auto()
    LEMMAS = auto()  # the needed ones
    LRAT = auto()  # those, and their LRAT, unless one has a witness


class PieceLrat(NamedTuple):
    """A piece as binary LRAT, with ids of its own. A tautology has the id 0."""

    lines: bytes
    assumed: int  # the ids up to this one are of the clauses that it assumes
    last_id: int
    highest: int  # variable, or more
    source_ids: Sequence[NDArray[np.int64]]  # for each source, of the clauses that it takes
    single_ids: NDArray[np.int64]
    bundle_ids: Sequence[NDArray[np.int64]]  # for each bundle that it provides
    fact_ids: NDArray[np.int64]


@dataclass(frozen=True)
class Entry:
    """What the ledger hears of a piece."""

    is_root: bool  # its steps may keep no more than satisfiability
    assumes: tuple[Name, ...]
    assumed_facts: tuple[Clause, ...]
    provides: tuple[Name, ...]
    provided_facts: tuple[Clause, ...]


@dataclass(frozen=True, eq=False)
class Piece:
    cube: Clause  # it is assumed throughout
    highest: int | None  # the variables above it are the piece's own. None in the root's
    sources: Sequence[Source]
    assumed_facts: Sequence[Clause] = ()
    lemmas: bytes = b""  # binary DRAT
    leftover: bytes = b""  # the deletions of the lemmas that are there at the end
    provides: Sequence[Bundle] = ()
    provided_facts: Sequence[Clause] = ()
    symmetry: Sequence[SymmetryClause] = ()  # it assumes these too, on the strength of their witnesses
    lrat: PieceLrat | None = None

    @property
    def singles(self) -> list[Clause]:
        """The clauses that it assumes outside bundles."""
        return [*self.assumed_facts, *(step.clause for step in self.symmetry)]

    def entry(self) -> Entry:
        assumes = tuple(source.bundle.name for source in self.sources)
        provides = tuple(bundle.name for bundle in self.provides)
        facts = tuple(self.assumed_facts), tuple(self.provided_facts)
        return Entry(self.highest is None, assumes, facts[0], provides, facts[1])


class PieceChecker:
    """For one piece after another, on one thread. It is of no further use once it has raised.

    The calls for a piece are `start`, any of `follow`, `provide` and `provide_facts`, and `end`.
    """

    _piece: Piece
    _facts: Bundle
    is_off = False  # tests set it, to see that an outside checker catches a wrong lemma by itself

    def __init__(self, declaration: Declaration | None = None) -> None:
        """All pieces of a proof must be checked under the same declaration, which the caller has checked."""
        self._lemma_checker, self._declaration = LemmaChecker(self.is_off), declaration
        self._lemma_checker.freeze(declaration.variables if declaration else ())
        self._slots: dict[Bundle, int] = {}
        self._masks: dict[Bundle, bytes] = {}  # which clauses are loaded, where that is known
        self._provides: list[Bundle] = []
        self._provided_facts: list[Clause] = []
        self._keeps = Keeps.NOTHING
        self._is_fact: list[NDArray[np.bool_]] = []  # for each clause that it provides, in their order

    @property
    def lemmas(self) -> int:
        """The number of lemmas in the last piece."""
        return self._lemma_checker.lemmas

    @property
    def hint_bytes(self) -> int:
        return self._lemma_checker.hint_bytes

    @property
    def is_refuted(self) -> bool:
        return self._lemma_checker.is_refuted

    def check(self, piece: Piece) -> None:
        """Check a whole piece. Raises WrongPiece, or ProofError if it is malformed."""
        self.start(piece, Keeps.NOTHING)
        self.follow(piece.lemmas)
        for bundle in piece.provides:
            self.provide(bundle)
        self.provide_facts(piece.provided_facts)
        self._end_piece(self._free_slot())

    def start(self, piece: Piece, keeps: Keeps) -> None:
        """Of the piece, only what it assumes is read."""
        self._piece, self._keeps, self._provides, self._provided_facts = piece, keeps, [], []
        self._is_fact = []
        if piece.symmetry and self._declaration is None:
            raise WrongPiece("it has a symmetry clause, but the proof declares no order")
        if self._declaration is not None:
            self._declaration.check_clauses(piece.symmetry)
        singles = piece.singles
        self._facts = Bundle.of_clauses(singles)
        wanted = dict(piece.sources) | {self._facts: self._facts.whole().mask}
        if len(wanted) <= len(piece.sources) or self._facts.size != len(singles):
            raise WrongPiece("it assumes a bundle twice, or a malformed fact")
        cube = set(piece.cube)
        for bundle in self._slots.keys() - wanted:
            self._lemma_checker.clear(self._slots.pop(bundle))
            self._masks.pop(bundle, None)
        for bundle, mask in wanted.items():
            if not cube.issuperset(bundle.cube):
                raise WrongPiece(f"it assumes clauses that hold only in the cube {spell(bundle.cube)}")
            if bundle not in self._slots:
                self._slots[bundle] = self._free_slot()
            if self._masks.get(bundle) != mask:
                self._lemma_checker.load(self._slots[bundle], bundle.records, mask)
        self._lemma_checker.start(piece.cube, piece.highest, keeps is not Keeps.NOTHING, keeps is Keeps.LRAT)

    def follow(self, records: bytes, start: int = 0, limit: int | None = None) -> int:
        """Those that begin from the start to the limit. Returns where they end."""
        outcome = self._lemma_checker.follow(records, start, len(records) if limit is None else limit)
        if isinstance(outcome, list):
            raise WrongPiece(f"its lemma {self.lemmas} {spell(outcome)} does not follow")
        return outcome

    def implied_among(self, cube: Clause, literals: Iterable[int]) -> list[bool]:
        """Which of them could be provided as units for that cube."""
        return self._lemma_checker.implied_among(cube, literals)

    def provide(self, bundle: Bundle) -> None:
        self._claim(bundle.cube, bundle.records)
        self._provides.append(bundle)
        self._is_fact.append(np.zeros(bundle.size, bool))

    def provide_facts(self, facts: Sequence[Clause]) -> None:
        for fact in facts:
            if 0 in fact or not {-literal for literal in fact}.issuperset(self._piece.cube):
                raise WrongPiece(f"it provides {spell(fact)} outside its cube")
        if facts:
            self._claim(self._piece.cube, Bundle.of_clauses(facts).records)
            self._provided_facts += facts
            self._is_fact.append(np.ones(len(facts), bool))

    def end(self, carried: Iterable[Bundle] | None, keeps_units: bool = False) -> tuple[Piece, list[Source]]:
        """The piece, and the clauses that are left at its end. Only a trimmed piece has its lemmas.

        The surviving lemmas and the `carried` clauses make one more bundle that it provides. With None they
        are dropped.
        """
        piece, slot, survivors = self._piece, self._free_slot(), b""
        if carried is not None:
            survivors = self._lemma_checker.gather([self._slots[bundle] for bundle in carried], keeps_units)
        new = [Bundle(piece.cube, survivors)] if survivors else []
        lemmas = leftover = b""
        used = piece
        if self._keeps is not Keeps.NOTHING:
            lemmas, leftover, places = self._lemma_checker.trim()
            used = self._used(np.frombuffer(places, np.uint32).reshape(-1, 2))
        if self._keeps is Keeps.LRAT and not self._lemma_checker.has_witness:
            used = replace(used, lrat=self._lrat(used, new))
        self._slots.update(dict.fromkeys(new, slot))
        self._end_piece(slot)
        left = [Source(bundle, self._masks[bundle]) for bundle in (*dict(piece.sources), *new)]
        provides, facts = (*self._provides, *new), self._provided_facts
        piece = replace(used, lemmas=lemmas, leftover=leftover, provides=provides, provided_facts=facts)
        return piece, [source for source in left if 1 in source.mask]

    def _claim(self, cube: Clause, records: bytes) -> None:
        if not set(cube).issuperset(self._piece.cube):
            raise WrongPiece(f"it provides clauses for {spell(cube)}, which is outside its cube")
        if (wrong := self._lemma_checker.claim(cube, records)) is not None:
            raise WrongPiece(f"it provides {spell(wrong)}, which does not follow")

    def _end_piece(self, slot: int) -> None:
        self._lemma_checker.end(slot)
        self._masks = {bundle: self._lemma_checker.loaded_mask(one) for bundle, one in self._slots.items()}

    def _used(self, places: np.ndarray) -> Piece:
        """The piece with just these of the clauses that it assumes."""

        def indices(bundle: Bundle) -> np.ndarray:
            return np.extract(places[:, 0] == self._slots[bundle], places[:, 1])

        sources = []
        for bundle, _ in self._piece.sources:
            mask = np.zeros(bundle.size, np.uint8)
            mask[indices(bundle)] = 1
            sources += [Source(bundle, mask.tobytes())] if mask.any() else []
        piece, singles = self._piece, np.sort(indices(self._facts)).tolist()
        count = len(piece.assumed_facts)
        facts = [piece.assumed_facts[index] for index in singles if index < count]
        steps = [piece.symmetry[index - count] for index in singles if index >= count]
        return replace(piece, sources=sources, assumed_facts=facts, symmetry=steps)

    def _lrat(self, used: Piece, survivors: list[Bundle]) -> PieceLrat:
        lines, last_id, highest, assumed_words, goal_words = self._lemma_checker.take_lrat()
        _, slots, indices = np.frombuffer(assumed_words, np.uint32).reshape(-1, 3).T
        goals = np.frombuffer(goal_words, np.uint32).astype(np.int64)

        def ids_of(bundle: Bundle) -> NDArray[np.int64]:
            places = np.flatnonzero(slots == self._slots[bundle])
            return places[np.argsort(indices[places])].astype(np.int64) + 1

        is_fact = np.concatenate([*self._is_fact, np.zeros(sum(one.size for one in survivors), bool)])
        ends = np.cumsum([bundle.size for bundle in (*self._provides, *survivors)], dtype=np.int64)
        sources, bundles = [ids_of(one) for one, _ in used.sources], np.split(goals[~is_fact], ends)[:-1]
        return PieceLrat(
            lines, slots.size, last_id, highest, sources, ids_of(self._facts), bundles, goals[is_fact]
        )

    def _free_slot(self) -> int:
        return min(set(range(len(self._slots) + 1)).difference(self._slots.values()))
