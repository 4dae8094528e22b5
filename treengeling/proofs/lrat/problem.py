"""Pieces as an ordinary formula and its refutation in LRAT.

The formula has the clauses that the pieces assume, and says that some clause which they provide is false.
The root's steps only keep satisfiability, which no refutation can express. So unless they refute, their
formula has two opposite units of a new variable, which only the last line uses.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from treengeling.proofs._drat_text import drat_as_text
from treengeling.proofs.checker.bundles import Bundle, Source
from treengeling.proofs.checker.clauses import Numbers
from treengeling.proofs.checker.pieces import Piece
from treengeling.proofs.lrat.lines import ADDITION, Ids, lemma_line, lines_of
from treengeling.proofs.lrat.linker import Key, Linker
from treengeling.proofs.records import additions, numbered_records, records_of, widened_records, with_literals


class Problem(NamedTuple):
    dimacs: bytes
    lrat: bytes  # binary
    clauses: int


def problem_of(pieces: Sequence[Piece]) -> Problem:
    """A part of the root's piece must come alone."""
    highest = max(piece.lrat.highest for piece in pieces if piece.lrat)
    linker, assumed = _assumed(pieces)
    if pieces[0].highest is None and () not in pieces[0].provided_facts:
        denial, goals = np.array([highest + 1, 0, -highest - 1, 0], np.int32), None
    else:
        goals = {key: records for key, records in _provided(pieces) if key not in linker.ids}
        literals = Bundle((), b"".join(goals.values())).literals()
        highest = max(highest, int(np.abs(literals).max(initial=0)))
        denial = _denial(literals, highest)
    first = linker.last_id + 1
    linker.last_id = clauses = linker.last_id + int(np.count_nonzero(denial == 0))
    lines = [line for piece in pieces for line in linker.add_piece(piece)]
    if goals is None:
        lines.append(lemma_line(linker.last_id + 1, (), [first, first + 1]))
    else:
        ids = np.concatenate([np.zeros(0, np.int64), *(linker.ids[key] for key in goals)])
        lines.append(_refutation_of_denial(literals, ids[ids > 0], highest, first, linker.last_id))
    header = b"p cnf %d %d\n" % (np.abs(denial).max(initial=highest), clauses)
    return Problem(header + drat_as_text(assumed + additions(denial)), b"".join(lines), clauses)


def _assumed(pieces: Sequence[Piece]) -> tuple[Linker, bytes]:
    """The clauses that no earlier one of them provides, and their ids."""
    bundles: dict[Key, Bundle] = {}
    masks: dict[Key, np.ndarray] = {}
    provided = set[Key]()
    for piece in pieces:
        sources: dict[Key, Source] = {
            one: Bundle.of_clauses([one]).whole()
            for one in piece.singles
            if not any(one[:size] in provided for size in range(len(one)))
        }
        for key, (bundle, mask) in (sources | {one.bundle.name: one for one in piece.sources}).items():
            if key not in provided:
                bundles[key], masks[key] = bundle, np.frombuffer(mask, np.uint8) | masks.get(key, 0)
        provided.update(piece.provided_facts, (bundle.name for bundle in piece.provides))
        provided -= masks.keys()
    linker, records = Linker({}, 0), []
    for key, taken in masks.items():
        clauses, linker.ids[key] = numbered_records(Source(bundles[key], taken.tobytes()), linker.last_id)
        linker.last_id += clauses.count(0)
        records.append(clauses)
    return linker, b"".join(records)


def _provided(pieces: Sequence[Piece]) -> Iterator[tuple[Key, bytes]]:
    for piece in pieces:
        yield from ((fact, with_literals(records_of([fact]))) for fact in piece.provided_facts)
        yield from ((bundle.name, widened_records(bundle.whole())) for bundle in piece.provides)


def _denial(literals: Numbers, highest: int) -> Numbers:
    """The i-th new variable makes the i-th clause false, and one of them is true."""
    is_end = literals == 0
    selectors = highest + 1 + np.cumsum(is_end)[~is_end]
    pairs = np.column_stack([-selectors, -literals[~is_end], 0 * selectors]).ravel()
    return np.concatenate([pairs, highest + 1 + np.arange(is_end.sum()), [0]]).astype(np.int32)


def _refutation_of_denial(literals: Numbers, ids: Ids, highest: int, first: int, last_id: int) -> bytes:
    """Each selector is false, by its binary clauses and then its own clause."""
    is_end, count = literals == 0, np.arange(ids.size)
    hints = first + np.cumsum(~is_end) - 1
    hints[is_end] = ids
    ends = np.flatnonzero(is_end) + 1
    heads = np.column_stack([0 * count + ADDITION, last_id + 1 + count, -highest - 1 - count, 0 * count])
    places = np.column_stack([np.append(0, ends)[:-1, np.newaxis].repeat(4, axis=1), ends]).ravel()
    units = np.insert(hints, places, np.column_stack([heads, 0 * count]).ravel())
    some_selector = first + literals.size - ids.size
    return lines_of(units) + lemma_line(last_id + ids.size + 1, (), [*(last_id + 1 + count), some_selector])
