"""Check the root's piece in parts, so that memory follows the clauses that it has at one time.

Each part provides all that is left at its end, and the next assumes that alone.
"""

from collections.abc import Iterable, Iterator

from treengeling.proofs.checker.piece_records import end_of_witnesses
from treengeling.proofs.checker.pieces import Keeps, Piece, PieceChecker

# Less memory, against fewer lemmas that trimming must keep since they are left at the end of a part.
PART_BYTES = 16 << 20
FORMULA_FACTOR = 3  # a part is so much longer than its formula too, or passing that on would cost the most


def checked_parts(
    checker: PieceChecker,
    piece: Piece,
    keeps: Keeps,
    chunks: Iterable[bytes] | None = None,
    provides_rest: bool = False,
    part_bytes: int | None = None,
) -> Iterator[Piece]:
    """Any other piece has one part. The last provides what the piece does, and perhaps the rest.

    `chunks` are whole records, in place of its lemmas. A part also ends with a chunk's last witness.
    """
    sources, is_root = piece.sources, piece.highest is None
    checker.start(piece, keeps)
    room = _room(piece, part_bytes)
    for chunk in [piece.lemmas] if chunks is None else chunks:
        start, witnessed = 0, end_of_witnesses(chunk) if is_root and keeps is Keeps.LRAT else 0
        while start < len(chunk):
            limit = min(start + room, witnessed if start < witnessed else len(chunk))
            end = checker.follow(chunk, start, limit if is_root and not checker.is_refuted else len(chunk))
            room, start = room - (end - start), end
            if is_root and not checker.is_refuted and (room <= 0 or end == witnessed):
                part, sources = checker.end([source.bundle for source in sources], keeps_units=True)
                yield part
                checker.start(following := Piece((), None, sources), keeps)
                room = _room(following, part_bytes)
    for bundle in piece.provides:
        checker.provide(bundle)
    checker.provide_facts(piece.provided_facts)
    yield checker.end([source.bundle for source in sources] if provides_rest else None)[0]


def _room(piece: Piece, part_bytes: int | None) -> int:
    formula = sum(len(source.bundle.records) for source in piece.sources)
    return (part_bytes or PART_BYTES) + FORMULA_FACTOR * formula
