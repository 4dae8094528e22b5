"""The lines of a stored ledger, which are JSON. See docs/certificates.md for the format."""

import json
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from treengeling.errors import ProofError
from treengeling.proofs.checker.bundles import Name
from treengeling.proofs.checker.clauses import MAX_VARIABLE, Clause
from treengeling.proofs.checker.lex import LexLeaders
from treengeling.proofs.checker.pieces import Entry
from treengeling.proofs.checker.symmetry import MAX_VERTICES, Declaration, Moves

KIND = "treengeling proof"
VERSION = 2
LEDGER = "ledger"
PIECES_FILE = re.compile(r"pieces-[0-9a-f]+\.zst")
MAX_OFFSET = 2**62


class Header(NamedTuple):
    input: Name  # of the formula, as a bundle
    within_cubes: bool
    declaration: Declaration | None = None
    lex: "LexLine | None" = None


class Place(NamedTuple):
    """Where a piece lies in its folder."""

    file: str
    offset: int
    size: int
    sha256: bytes


@dataclass(frozen=True)
class PieceLine:
    place: Place
    entry: Entry


@dataclass(frozen=True)
class JoinLine:
    clause: Clause
    variable: int


@dataclass(frozen=True)
class LexLine:
    """The constraints are added to the formula that this piece provides, and the proof goes on from both."""

    piece: PieceLine
    constraints: LexLeaders


Line = PieceLine | JoinLine
MALFORMED = ValueError, LookupError, TypeError, AttributeError, RecursionError


def parse_header(text: bytes) -> Header:
    try:
        fields = json.loads(text)
        if fields["kind"] != KIND:
            raise ValueError
        if integer(fields["version"], 1, MAX_OFFSET) <= VERSION:
            return Header(
                _name(fields["input"]),
                fields["within_cubes"] is True,
                _declaration(fields.get("symmetry")),
                _lex(fields.get("lex")),
            )
    except MALFORMED as error:
        raise ProofError("its ledger does not start as one of treengeling does") from error
    raise ProofError(f"it has format version {fields['version']}, and needs a later release of treengeling")


def parse_line(text: bytes, number: int) -> Line:
    try:
        fields = json.loads(text)
        if "join" in fields:
            return JoinLine(clause_of(fields["join"]), integer(fields["on"], 1, MAX_VARIABLE))
        return _piece_line(fields)
    except MALFORMED as error:
        raise ProofError(f"line {number} of its ledger is malformed or cut off") from error


def integer(value: Any, low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"{value!r} is out of range")
    return value


def clause_of(value: Any) -> Clause:
    if type(value) is not list or not all(integer(one, -MAX_VARIABLE, MAX_VARIABLE) for one in value):
        raise ValueError("a clause is malformed")
    return tuple(value)


def _declaration(fields: Any) -> Declaration | None:
    if fields is None:
        return None
    vertices, rows = (integer(fields[key], 0, MAX_VERTICES) for key in ("vertices", "rows"))
    order = tuple(integer(literal, -MAX_VARIABLE, MAX_VARIABLE) for literal in fields["order"])
    if fields["generators"] is None:
        return Declaration(vertices, rows, order, None)
    return Declaration(vertices, rows, order, _generators(fields["generators"]))


def _lex(fields: Any) -> LexLine | None:
    if fields is None:
        return None
    lengths = tuple(integer(length, 0, MAX_VARIABLE) for length in fields["lengths"])
    order, first_new = clause_of(fields["order"]), integer(fields["first_new"], 1, MAX_VARIABLE)
    return LexLine(
        _piece_line(fields["piece"]), LexLeaders(order, _generators(fields["generators"]), lengths, first_new)
    )


def _generators(value: Any) -> tuple[Moves, ...]:
    return tuple(tuple((one, image) for one, image in map(clause_of, moves)) for moves in value)


def _piece_line(fields: Any) -> PieceLine:
    if not PIECES_FILE.fullmatch(fields["file"]):
        raise ValueError("the name of its file is not allowed")
    offset, size = (integer(fields[key], 0, MAX_OFFSET) for key in ("offset", "size"))
    entry = Entry(
        fields["root"] is True,
        tuple(map(_name, fields["assumes"])),
        tuple(map(clause_of, fields["assumed_facts"])),
        tuple(map(_name, fields["provides"])),
        tuple(map(clause_of, fields["provided_facts"])),
    )
    return PieceLine(Place(fields["file"], offset, size, _name(fields["sha256"])), entry)


def _name(text: str) -> Name:
    if len(name := bytes.fromhex(text)) != 32:
        raise ValueError("a hash has the wrong length")
    return name


def is_of_proof(name: str) -> bool:
    """Whether a file of a proof folder is."""
    return name == LEDGER or PIECES_FILE.fullmatch(name) is not None
