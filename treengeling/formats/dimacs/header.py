"""The `p` line of a DIMACS file."""

from typing import NamedTuple

from treengeling.formats.dimacs.foreign import header_kind_cause
from treengeling.formats.faults import PAST_THE_LIMIT, Fault, quote
from treengeling.formats.formula import MAX_VARIABLE

KINDS = b"cnf", b"knf", b"cnf+"


class Header(NamedTuple):
    variables: int
    clauses: int
    line: int
    is_icnf: bool = False  # it has no counts
    shown: int | None = None  # the size of the projection, which some files give as a third number
    has_comparisons: bool = False  # PySAT's lines `1 2 3 <= 2`


def parse_header(words: list[bytes], line: int) -> Header:
    """Read the words that follow the `p`."""
    match [word.lower() for word in words]:
        case [kind, variables, clauses, *more] if (
            kind in KINDS and len(more) < 2 and all(map(bytes.isdigit, words[1:]))
        ):
            if int(variables) > MAX_VARIABLE:
                raise Fault(f"the header says {int(variables)} variables, {PAST_THE_LIMIT}", line)
            shown = int(more[0]) if more else None
            return Header(int(variables), int(clauses), line, shown=shown, has_comparisons=kind == b"cnf+")
        case [b"inccnf"]:
            return Header(0, 0, line, is_icnf=True)
        case [kind, *_] if kind not in (*KINDS, b"inccnf") and kind.rstrip(b"+").isalpha():
            raise Fault(header_kind_cause(kind), line)
        case _:
            found = quote(b" ".join([b"p", *words]))
            raise Fault(f"the header must read 'p cnf VARIABLES CLAUSES', not {found}", line)
