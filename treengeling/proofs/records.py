"""Making and changing records of binary DRAT."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from treengeling.proofs._widening import widened
from treengeling.proofs.checker.bundles import Bundle, Source
from treengeling.proofs.checker.clauses import Clause, Numbers


def additions(literals: Numbers | Iterable[int]) -> bytes:
    """The records that add clauses, which are each ended by 0. They are taken as they are."""
    return Bundle.of(
        np.asarray(literals if isinstance(literals, np.ndarray) else list(literals), np.int32)
    ).records


def with_literals(records: bytes, literals: Iterable[int] = (), witnesses: bool = False) -> bytes:
    """Each record gets the literals too. Repeated literals and tautologies are left out."""
    return widened(records, additions([*literals, 0])[1:], witnesses)


def records_of(clauses: Iterable[Clause]) -> bytes:
    return additions(literal for clause in clauses for literal in (*clause, 0))


def widened_records(source: Source) -> bytes:
    """Its clauses as they hold everywhere, with the negation of their cube."""
    return with_literals(source.records(), [-literal for literal in source.bundle.cube])


def numbered_records(source: Source, last_id: int) -> tuple[bytes, NDArray[np.int64]]:
    """Its widened records, and an id for each clause of its bundle: 0 for one that isn't among them.

    A piece may take a clause that has a literal of the bundle's cube. That is a tautology, and never a hint.
    """
    records, kept = widened_records(source), np.frombuffer(source.mask, np.bool_).copy()
    if records.count(0) < np.count_nonzero(kept):
        negation = additions([*(-literal for literal in source.bundle.cube), 0])[1:]
        clauses = source.records().split(b"\0")[:-1]
        kept[np.flatnonzero(kept)] = [bool(widened(one + b"\0", negation, False)) for one in clauses]
    return records, (np.cumsum(kept, dtype=np.int64) + last_id) * kept


def deletions(records: bytes, literals: Iterable[int] = ()) -> bytes:
    """The deletions of what `with_literals` makes of these additions."""
    return widened(records, additions([*literals, 0])[1:], False, ord("d"))


def unused_deletions(formula: Bundle, sources: Iterable[Source]) -> bytes:
    """Of the clauses that the root doesn't take, as its RAT steps were checked without them. Units stay."""
    used = np.frombuffer(next(iter(sources), (formula, bytes(formula.size)))[1], np.uint8)
    data = np.frombuffer(formula.records, np.uint8)
    sizes = np.diff(np.cumsum(data < 128)[data == 0], prepend=0) - 2
    return deletions(Source(formula, ((used == 0) & (sizes > 1)).tobytes()).records())
