"""Making and changing records of binary DRAT."""

from collections.abc import Iterable

import numpy as np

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


def deletions(records: bytes, literals: Iterable[int] = ()) -> bytes:
    """The deletions of what `with_literals` makes of these additions."""
    return widened(records, additions([*literals, 0])[1:], False, ord("d"))


def unused_deletions(formula: Bundle, sources: Iterable[Source]) -> bytes:
    """Of the clauses that the root doesn't take, as its RAT steps were checked without them. Units stay."""
    used = np.frombuffer(next(iter(sources), (formula, bytes(formula.size)))[1], np.uint8)
    data = np.frombuffer(formula.records, np.uint8)
    sizes = np.diff(np.cumsum(data < 128)[data == 0], prepend=0) - 2
    return deletions(Source(formula, ((used == 0) & (sizes > 1)).tobytes()).records())
