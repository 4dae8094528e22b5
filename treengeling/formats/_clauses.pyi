from collections.abc import Iterable

from treengeling.formats.chunks import Poll
from treengeling.formats.formula import Formula

def collect_clauses(clauses: Iterable[object], poll: Poll) -> Formula: ...
