"""Naming the proof formats that we don't read, so that such a proof is not called wrong or malformed."""

import re

from treengeling.errors import ProofError

COMMENTS = rb"(?:c[^\n]*\n|\s)*"
# How a file of each format starts. None of these can start DRAT, DSR or LRAT.
STARTS = {
    "FRAT": re.compile(COMMENTS + rb"o[ \t]+\d+[ \t]|o[^\0]+\0[oa]"),
    "VeriPB": re.compile(rb"(?:\*[^\n]*\n|\s)*pseudo-Boolean proof"),
    "IDRUP or LIDRUP": re.compile(COMMENTS + rb"p l?idrup|" + COMMENTS + rb"i[ \t]+-?\d|i[^\0]*\0[iq]"),
}
FORMULA = re.compile(COMMENTS + rb"p[ \t]+(?:inc)?cnf", re.IGNORECASE)
INSPECTED_BYTES = 1 << 16


def refuse_other_format(head: bytes) -> None:
    """`head` is the start of the proof."""
    if FORMULA.match(head, endpos=INSPECTED_BYTES):
        raise ProofError("it is a formula; the formula comes first, and then its proof")
    for name, start in STARTS.items():
        if start.match(head, endpos=INSPECTED_BYTES):
            raise unread_format(name)


def unread_format(name: str) -> ProofError:
    return ProofError(f"it is {name}, and treengeling reads only DRAT, DSR and LRAT")
