from typing import TypedDict, type_check_only

from treengeling.formats.dimacs._comments import CountComments
from treengeling.formats.dimacs.header import Header

@type_check_only
class Totals(TypedDict):
    clauses: int
    highest_variable: int
    highest_variable_line: int
    clause_lines: int
    first_clause_line: int
    last_clause_line: int
    first_open_line: int

class Scanner:
    def __init__(self, reads_comments: bool = True) -> None: ...
    @property
    def comments(self) -> CountComments: ...
    @property
    def header(self) -> Header | None: ...
    @property
    def totals(self) -> Totals: ...
    @property
    def cube_start(self) -> int | None: ...
    @property
    def xor_starts(self) -> list[int]: ...
    def feed(self, chunk: bytes) -> None: ...
    def finish(self) -> bytearray: ...
