from collections.abc import Iterable

from treengeling.common.deadline import Poll
from treengeling.formats.formula import Formula

def collect_clauses(clauses: Iterable[object], poll: Poll) -> Formula: ...

class Collector:
    """Checked clauses, as the bytes of int32 numbers with a 0 after each."""

    storage: bytearray
    size: int
    clauses: int
    highest: int

    def add(self, clause: Iterable[object]) -> None:
        """A bad clause leaves no trace."""
    def extend(self, formula: Formula) -> None: ...
