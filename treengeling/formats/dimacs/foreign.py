"""Recognise other formats, so that they are refused by name."""

import re

from treengeling.formats.faults import Fault, quote

HEADER_KINDS = {
    b"wcnf": "WCNF (weighted MaxSAT)",
    b"wcnf+": "WCNF+ (weighted MaxSAT)",
    b"pcnf": "PCNF (give the projection as `c p show ... 0`)",
    b"qcnf": "QDIMACS",
    b"gcnf": "GCNF (clause groups)",
    b"xnf": "XNF (XOR lines)",
    b"dnf": "DNF",
    b"sat": "the DIMACS SAT format",
    b"edge": "the DIMACS graph format",
    b"col": "the DIMACS graph format",
}
LINE_OPENERS = {
    rb"[ae]": "QDIMACS is not supported",
    rb"h": "WCNF (weighted MaxSAT) is not supported",
    rb"w": "weights are not supported",
    rb"vp": "PCNF (give the projection as `c p show ... 0`) is not supported",
    rb"\{\d+\}": "GCNF (clause groups) is not supported",
    rb"d": "DRAT proofs and DQDIMACS are not supported as formulas",
    rb"[sv]": "a solver's output is not supported as a formula",
    rb"\*|min:": "OPB (pseudo-Boolean) is not supported",
    rb"a[ai]g": "AIGER is not supported",
    rb"\((set-|declare-|assert).*": "SMT-LIB is not supported",
    rb"<(!doctype|html|\?xml).*": "HTML and XML are not supported",
}
SIGNATURES = {
    rb"PK\x03\x04": "zip",
    rb"7z\xbc\xaf\x27\x1c": "7z",
    rb"Rar!\x1a": "RAR",
    rb"\x04\x22\x4d\x18": "LZ4",
    rb"\x1f\x9d": "compress (.Z)",
    rb"LZIP": "lzip",
    rb"\x5d\x00\x00": "legacy LZMA",
    rb".{257}ustar(\x00| {2}\x00)": "tar",
}


def header_kind_cause(kind: bytes) -> str:
    name = HEADER_KINDS.get(kind, f"the format {quote(b'p ' + kind)}")
    return f"{name} is not supported; expected 'p cnf'"


def word_cause(word: bytes, opens_line: bool) -> str:
    """Why a word that stands where a literal should is refused."""
    if opens_line:
        for pattern, cause in LINE_OPENERS.items():
            if re.fullmatch(pattern, word.lower()):
                return f"{cause} (the line starts with {quote(word)})"
    elif word in (b"<=", b">="):
        return f"cardinality constraints with {quote(word)} need the header 'p cnf+'"
    return f"{quote(word)} is no integer"


def refuse_foreign_archive(head: bytes) -> None:
    for pattern, name in SIGNATURES.items():
        if re.match(pattern, head, re.DOTALL):
            raise Fault(f"{name} archives are not supported; unpack the formula first")
