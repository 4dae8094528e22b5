"""Read the pieces of a proof folder. Each must be what its line of the ledger says."""

import hashlib
import json
import os
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
import zstandard

from treengeling.errors import ProofError
from treengeling.proofs.checker.bundles import Bundle, Name, Source
from treengeling.proofs.checker.clauses import MAX_VARIABLE, Clause
from treengeling.proofs.checker.lines import MALFORMED, MAX_OFFSET, PieceLine, Place, clause_of, integer
from treengeling.proofs.checker.pieces import Piece, WrongPiece
from treengeling.proofs.checker.symmetry import MAX_VERTICES, SymmetryClause

CACHED_BYTES = 256 << 20  # of bundles. More saves reading an old piece again


@dataclass(frozen=True)
class Contents:
    cube: Clause
    highest: int | None
    lemmas: bytes
    leftover: bytes
    masks: list[bytes]  # a bit for each clause of an assumed bundle, the first in the highest
    provides: list[Bundle]
    symmetry: list[SymmetryClause]


class PieceReader:
    """For one thread. It keeps the bundles that it has read last."""

    def __init__(self, folder: Path, premise: Bundle) -> None:
        self._folder, self._premise = folder, premise
        self._bundles: OrderedDict[Name, Bundle] = OrderedDict()
        self._cached = 0

    def piece(self, line: PieceLine, providers: Mapping[Name, Place]) -> Piece:
        """`providers` has the places of the pieces that provide what it assumes."""
        contents, entry = self._contents(line.place), line.entry
        if len(contents.masks) != len(entry.assumes):
            raise WrongPiece("it is not the piece that the ledger describes")
        masks: dict[Bundle, np.ndarray] = {}
        for name, bits in zip(entry.assumes, contents.masks, strict=True):
            bundle = self._premise if entry.is_root else self._bundle(name, providers[name])
            if len(bits) != (bundle.size + 7) // 8:
                raise WrongPiece("it takes clauses from a bundle that has another number of them")
            masks[bundle] = np.unpackbits(np.frombuffer(bits, np.uint8), count=bundle.size) | masks.get(
                bundle, 0
            )
        sources = [Source(bundle, mask.tobytes()) for bundle, mask in masks.items()]
        steps = contents.lemmas, contents.leftover, contents.provides, entry.provided_facts
        piece = Piece(
            contents.cube, contents.highest, sources, entry.assumed_facts, *steps, contents.symmetry
        )
        found = piece.entry()
        if (found.is_root, set(found.assumes), found.provides) != (
            entry.is_root,
            set(entry.assumes),
            entry.provides,
        ):
            raise WrongPiece("it is not the piece that the ledger describes")
        return piece

    def packed(self, place: Place) -> bytes:
        """The piece as it is stored, if it has its hash."""
        try:
            with (self._folder / place.file).open("rb") as file:
                is_there = place.offset + place.size <= os.fstat(file.fileno()).st_size
                data = file.read(place.size) if is_there and file.seek(place.offset) >= 0 else b""
        except FileNotFoundError:
            raise WrongPiece(f"the file {place.file} is missing") from None
        except OSError as error:
            raise ProofError(f"can't read {self._folder / place.file}: {error.strerror}") from error
        if hashlib.sha256(data).digest() != place.sha256:
            raise WrongPiece(f"{place.file} is damaged or cut off, at byte {place.offset}")
        return data

    def _bundle(self, name: Name, place: Place) -> Bundle:
        if name not in self._bundles:
            self._contents(place)
        if name not in self._bundles:
            raise WrongPiece(f"the piece that should provide the bundle {name.hex()[:16]} does not")
        self._bundles.move_to_end(name)
        return self._bundles[name]

    def _contents(self, place: Place) -> Contents:
        contents = _unpacked(self.packed(place))
        while self._cached > CACHED_BYTES:
            self._cached -= _weight(self._bundles.popitem(last=False)[1])
        for bundle in contents.provides:
            if bundle.name not in self._bundles:
                self._bundles[bundle.name] = bundle
                self._cached += _weight(bundle)
        return contents


def _weight(bundle: Bundle) -> int:
    return len(bundle.records) + 40 * len(bundle.cube) + 500


def _unpacked(data: bytes) -> Contents:
    try:
        head, _, body = zstandard.ZstdDecompressor().decompressobj().decompress(data).partition(b"\n")
        fields = json.loads(head)
        ends = [0, *accumulate(integer(size, 0, MAX_OFFSET) for size in fields["sizes"])]
        lemmas, leftover, *parts = (body[start:end] for start, end in pairwise(ends))
        cubes = list(map(clause_of, fields["cubes"]))
        if ends[-1] != len(body) or len(parts) < len(cubes):
            raise ValueError("its sizes are wrong")
        highest = None if fields["highest"] is None else integer(fields["highest"], 0, 2 * MAX_VARIABLE)
        provides = list(map(Bundle, cubes, parts))
        steps = [
            SymmetryClause(clause_of(clause), tuple(integer(vertex, 0, MAX_VERTICES) for vertex in witness))
            for clause, witness in fields.get("symmetry", ())
        ]
        return Contents(
            clause_of(fields["cube"]), highest, lemmas, leftover, parts[len(cubes) :], provides, steps
        )
    except (*MALFORMED, zstandard.ZstdError) as error:
        raise WrongPiece("it is malformed") from error
