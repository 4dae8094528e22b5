"""What passes between a job and its workers about a proof in pieces."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from treengeling.errors import ProofError
from treengeling.proofs._drat_text import drat_as_text
from treengeling.proofs.checker.bundles import Name, Source
from treengeling.proofs.checker.clauses import Clause, Numbers
from treengeling.proofs.checker.lines import Place
from treengeling.proofs.checker.pieces import Entry, Piece
from treengeling.proofs.checker.symmetry import Declaration
from treengeling.proofs.outside_checker import OutsideChecker
from treengeling.proofs.proof import RejectedPiece
from treengeling.proofs.records import records_of, with_literals
from treengeling.proofs.storing import FolderAddress

NAME_BYTES = 32


@dataclass(frozen=True, eq=False)
class ProofSettings:
    """What all solvers of a job must know to check their pieces."""

    names: Numbers  # the input's number of each variable of the internal clone
    highest: int  # of the variables that pieces share
    folder: FolderAddress | None  # without one, a piece is thrown away once it is checked
    durable: bool  # a solver may have to be rebuilt, or a machine be lost
    declaration: Declaration | None = None  # of an isomorph-free search
    fixed: tuple[Clause, ...] = ()  # the units of its ordered variables that the root has provided
    checker: OutsideChecker | None = None


class PieceState(NamedTuple):
    """What a solver's next piece starts from, in the input's numbers."""

    cube: Clause
    sources: tuple[Source, ...]
    owned: tuple[Name, ...] = ()  # the bundles that it provided, and that no other solver has


class Receipt(NamedTuple):
    """What the job is told of a piece that its worker has checked."""

    entry: Entry
    place: Place | None
    released: bytes = b""  # the names of bundles that no solver will assume again


@contextmanager
def rejecting(piece: Piece, lemmas: Iterable[bytes]) -> Iterator[None]:
    try:
        yield
    except ProofError as cause:
        error = RejectedPiece(f"a piece of the proof fails its check: {cause}")
        error.evidence = _evidence(piece, b"".join(lemmas), str(cause))
        raise error from None


def each_name(names: bytes) -> Iterable[Name]:
    return (names[start : start + NAME_BYTES] for start in range(0, len(names), NAME_BYTES))


def _evidence(piece: Piece, lemmas: bytes, cause: str) -> bytes:
    records = records_of([*piece.singles, *((literal,) for literal in piece.cube)])
    records += b"".join(source.records() for source in piece.sources)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        files.writestr("cause.txt", f"{cause}\n")
        files.writestr("assumed.cnf", drat_as_text(with_literals(records)))
        files.writestr("lemmas.drat", _without_hints(lemmas))
    return archive.getvalue()


def _without_hints(lemmas: bytes) -> bytes:
    records, start = [], 0
    while start < len(lemmas):
        if lemmas[start : start + 1] == b"h":
            start += 5 + 4 * int.from_bytes(lemmas[start + 1 : start + 5], "little")
        else:
            records.append(lemmas[start : lemmas.find(0, start) + 1 or len(lemmas)])
            start += len(records[-1])
    return b"".join(records)
