"""The steps of a proof folder as one proof in LRAT, or as ranges of it that can be made apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from treengeling.errors import ProofError
from treengeling.proofs.checker.bundles import Bundle, Source
from treengeling.proofs.checker.clauses import Clause
from treengeling.proofs.checker.folder import ProofFolder
from treengeling.proofs.checker.interruption import poll_now
from treengeling.proofs.checker.lines import JoinLine, PieceLine
from treengeling.proofs.checker.parts import checked_parts
from treengeling.proofs.checker.pieces import Keeps, Piece, PieceChecker
from treengeling.proofs.checker.stored import PieceReader
from treengeling.proofs.lrat.lines import deletion_line
from treengeling.proofs.lrat.linker import Key, Linker

PART_BYTES = 2 << 20  # of the root's lemmas. Their hints take some thirty times as much
NO_WITNESSES = "LRAT can't express the steps that break symmetry; solve with --set symmetry=0"


@dataclass
class Uses:
    """Of a bundle or a fact."""

    provider: int  # its line; -1 for a symmetry clause
    size: int
    last: int = -1  # the last line of its own range that assumes it
    taken: int = 0  # a bit for each clause that a later line takes
    passed: int = 0  # likewise, if that line is in another range


@dataclass
class Steps:
    """`ranges` divide the lines that the refutation needs."""

    folder: ProofFolder
    ranges: Sequence[Sequence[int]]
    uses: dict[Key, Uses] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for lines in self.ranges:
            for index, step in steps_of(self.folder, lines):
                self._note(index, step, lines[0])
        self.uses[()].taken = self.uses[()].passed = 1

    def lrat_of(self, lines: Sequence[int], linker: Linker, root: Piece | None = None) -> Iterator[bytes]:
        """It leaves the clauses that other ranges take. `root` stands in for the root's piece."""
        checker, due = PieceChecker(self.folder.declaration), dict[int, list[Key]]()
        for key, uses in self.uses.items():
            if lines[0] <= uses.provider <= lines[-1]:
                due.setdefault(min(max(uses.last, uses.provider), lines[-1]), []).append(key)
        for index, step in steps_of(self.folder, lines):
            if isinstance(step, JoinLine):
                yield linker.add_join(step) if self._is_wanted(step.clause, index) else b""
            else:
                piece = root if root and step.highest is None else step
                yield from self._piece_lrat(index, piece, checker, linker)
            for key in due.pop(index, ()):
                if (ids := linker.ids.pop(key, None)) is not None:
                    is_passed = mask_of(self.uses[key].passed, ids.size)
                    yield deletion_line(ids[~is_passed])
                    if is_passed.any():
                        linker.ids[key] = ids * is_passed

    def _piece_lrat(self, index: int, piece: Piece, checker: PieceChecker, linker: Linker) -> Iterator[bytes]:
        """It derives only the clauses that later lines take."""
        bundles = [bundle for bundle in piece.provides if self._is_wanted(bundle.name, index)]
        masks = [mask_of(self.uses[bundle.name].taken, bundle.size) for bundle in bundles]
        taken = [
            Bundle(one.cube, Source(one, mask.tobytes()).records())
            for one, mask in zip(bundles, masks, strict=True)
        ]
        facts = [fact for fact in piece.provided_facts if self._is_wanted(fact, index)]
        wanted = replace(piece, provides=taken, provided_facts=facts)
        parts = checked_parts(checker, wanted, Keeps.LRAT, part_bytes=PART_BYTES)
        for part in parts:
            if part.lrat is None:
                raise ProofError(f"can't write the proof as LRAT: {NO_WITNESSES}")
            if list(part.provides) == taken:
                spread = [np.zeros(mask.size, np.int64) for mask in masks]
                for ids, mask, own_ids in zip(spread, masks, part.lrat.bundle_ids, strict=True):
                    ids[mask] = own_ids
                part = replace(part, provides=bundles, lrat=part.lrat._replace(bundle_ids=spread))
            yield from linker.add_piece(part) if piece.highest is not None else linker.add_root_part(part)

    def _is_wanted(self, key: Key, index: int) -> bool:
        return self.uses[key].provider == index and self.uses[key].taken > 0

    def _note(self, index: int, step: Piece | JoinLine, start: int) -> None:
        takes: list[tuple[Key, int]] = []
        if isinstance(step, JoinLine):
            takes += ((self._fact_for((*step.clause, sign * step.variable)), 1) for sign in (1, -1))
            provided: dict[Key, int] = {step.clause: 1}
        else:
            for one in step.symmetry:
                self.uses.setdefault(one.clause, Uses(-1, 1))
            takes += ((self._fact_for(clause), 1) for clause in step.singles)
            takes += ((one.bundle.name, _bits(one.mask)) for one in step.sources if step.highest is not None)
            provided = {one.name: one.size for one in step.provides} | dict.fromkeys(step.provided_facts, 1)
        for key, bits in takes:
            uses = self.uses[key]
            uses.taken |= bits
            if uses.provider < start:
                uses.passed |= bits
            else:
                uses.last = index
        for key, size in provided.items():
            self.uses.setdefault(key, Uses(index, size))

    def _fact_for(self, clause: Clause) -> Clause:
        return next(clause[:size] for size in range(len(clause), -1, -1) if clause[:size] in self.uses)


def steps_of(folder: ProofFolder, lines: Sequence[int]) -> Iterator[tuple[int, Piece | JoinLine]]:
    reader = PieceReader(folder.path, folder.premise)
    for index in lines:
        poll_now()
        line = folder.lines[index]
        yield index, reader.piece(line, folder.providers(line)) if isinstance(line, PieceLine) else line


def mask_of(bits: int, size: int) -> np.ndarray:
    packed = np.frombuffer(bits.to_bytes((size + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").view(np.bool_)


def _bits(mask: bytes) -> int:
    return int.from_bytes(np.packbits(np.frombuffer(mask, np.uint8), bitorder="little").tobytes(), "little")
