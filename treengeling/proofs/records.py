"""Making and changing records of binary DRAT."""

from collections.abc import Iterable

import numpy as np

from treengeling.proofs._widening import widened
from treengeling.proofs.checker.bundles import Bundle
from treengeling.proofs.checker.clauses import Numbers


def additions(literals: Numbers | Iterable[int]) -> bytes:
    """The records that add clauses, which are each ended by 0. They are taken as they are."""
    return Bundle.of(
        np.asarray(literals if isinstance(literals, np.ndarray) else list(literals), np.int32)
    ).records


def with_literals(records: bytes, literals: Iterable[int] = (), witnesses: bool = False) -> bytes:
    """Each record gets the literals too. Repeated literals and tautologies are left out."""
    return widened(records, additions([*literals, 0])[1:], witnesses)


def deletions(records: bytes, literals: Iterable[int] = ()) -> bytes:
    """The deletions of what `with_literals` makes of these additions."""
    return widened(records, additions([*literals, 0])[1:], False, ord("d"))
