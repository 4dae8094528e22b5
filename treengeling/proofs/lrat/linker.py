"""Gives the clauses of one piece after another their ids in a common proof."""

from collections.abc import Iterator

import numpy as np

from treengeling.proofs.checker.bundles import Name
from treengeling.proofs.checker.clauses import Clause
from treengeling.proofs.checker.lines import JoinLine
from treengeling.proofs.checker.pieces import Piece
from treengeling.proofs.lrat._lines import renumbered
from treengeling.proofs.lrat.lines import Ids, deletion_line, lemma_line

Key = Name | Clause  # a bundle, or a fact
INPUT = b""  # the key of the formula. The root may provide a bundle with its name


class Linker:
    """Its methods give lines of binary LRAT, in which each clause has its cube's negation too."""

    def __init__(self, ids: dict[Key, Ids], last_id: int) -> None:
        """`ids` are those of the clauses that are there already."""
        self.ids, self.last_id = ids, last_id
        self._formula = INPUT  # from which the root's next part starts

    def add_root_part(self, part: Piece) -> Iterator[bytes]:
        """Its RAT steps were checked without the clauses that it doesn't take. It deletes the others."""
        ids = self.ids.pop(self._formula, np.zeros(0, np.int64))
        yield deletion_line(ids[~np.frombuffer(part.sources[0].mask, np.bool_)] if part.sources else ids)
        yield from self.add_piece(part, {one.bundle.name: ids for one in part.sources})
        self._formula = part.provides[0].name if part.provides else INPUT

    def add_piece(self, piece: Piece, bundles: dict[Key, Ids] | None = None) -> Iterator[bytes]:
        assert piece.lrat is not None
        lrat, table, before = piece.lrat, np.zeros(piece.lrat.assumed + 1, np.int64), self.last_id
        for (bundle, mask), own_ids in zip(piece.sources, lrat.source_ids, strict=True):
            table[own_ids] = (bundles or self.ids)[bundle.name][np.frombuffer(mask, np.bool_)]
        for clause, own_id in zip(piece.singles, lrat.single_ids, strict=True):
            stronger = self.fact_for(clause)
            table[own_id] = self.ids[stronger][0]
            if stronger != clause:
                yield self._lemma(clause, [int(table[own_id])])
                table[own_id] = self.last_id
        weakened, offset = np.arange(before + 1, self.last_id + 1), self.last_id - lrat.assumed
        yield renumbered(lrat.lines, table.tobytes(), offset)
        self.last_id = lrat.last_id + offset
        yield deletion_line(weakened)
        keys: list[Key] = [*(bundle.name for bundle in piece.provides), *piece.provided_facts]
        for key, own_ids in zip(keys, (*lrat.bundle_ids, *lrat.fact_ids[:, np.newaxis]), strict=True):
            yield self._provide(key, np.where(own_ids > 0, own_ids + offset, 0))

    def add_join(self, join: JoinLine) -> bytes:
        """A fact that is shorter than its half is enough alone."""
        halves = [self.fact_for((*join.clause, sign * join.variable)) for sign in (1, -1)]
        grounds = [half for half in halves if len(half) <= len(join.clause)][:1] or halves
        line = self._lemma(join.clause, [int(self.ids[half][0]) for half in grounds])
        return line + self._provide(join.clause, np.array([self.last_id]))

    def fact_for(self, clause: Clause) -> Clause:
        """The longest known start of it, or else the clause."""
        starts = (clause[:size] for size in range(len(clause), -1, -1))
        return next((start for start in starts if start in self.ids), clause)

    def _lemma(self, clause: Clause, hints: list[int]) -> bytes:
        self.last_id += 1
        return lemma_line(self.last_id, clause, hints)

    def _provide(self, key: Key, ids: Ids) -> bytes:
        return b"" if self.ids.setdefault(key, ids) is ids else deletion_line(ids)
