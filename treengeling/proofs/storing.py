"""Writing the files of a proof folder. See docs/certificates.md for the format."""

import hashlib
import json
import os
import secrets
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from threading import Lock

import numpy as np
import zstandard

from treengeling.errors import OutputError
from treengeling.proofs.checker.lines import KIND, VERSION, Header, JoinLine, Line, PieceLine, Place
from treengeling.proofs.checker.pieces import Piece

FILE_BYTES = 256 << 20  # from here on a worker starts a new file


@dataclass(frozen=True)
class FolderAddress:
    """Of a proof folder, for workers. While the run lasts the folder has its marker, which tells it apart."""

    path: Path
    marker: str

    def problem(self) -> str | None:
        """Why this machine can't store pieces there."""
        try:
            os.close(os.open(self.path / self.marker, os.O_WRONLY))
            return None if os.access(self.path, os.W_OK | os.X_OK) else "it is not writable there"
        except FileNotFoundError:
            return "it is missing there, or another folder"
        except OSError as error:
            return error.strerror


class PieceStore:
    """The threads of one process append their pieces to one file."""

    def __init__(self, address: FolderAddress, durable: bool) -> None:
        self._address, self._durable = address, durable
        self._lock = Lock()
        self._name, self._size = "", FILE_BYTES

    def store(self, piece: Piece) -> Place:
        data = _packed(piece)
        try:
            with self._lock:
                if self._size >= FILE_BYTES:
                    self._start_file()
                place = Place(self._name, self._size, len(data), hashlib.sha256(data).digest())
                self._size += len(data)
            with (self._address.path / place.file).open("r+b") as file:
                file.seek(place.offset)
                file.write(data)
                file.flush()
                if self._durable:
                    os.fsync(file.fileno())
        except OSError as error:
            raise self._failure(error.strerror) from error
        return place

    def _start_file(self) -> None:
        if problem := self._address.problem():
            raise self._failure(problem)
        self._name, self._size = f"pieces-{secrets.token_hex(8)}.zst", 0
        (self._address.path / self._name).touch(exist_ok=False)
        if self._durable:
            descriptor = os.open(self._address.path, os.O_RDONLY)
            with suppress(OSError):  # not every network file system syncs a folder
                os.fsync(descriptor)
            os.close(descriptor)

    def _failure(self, cause: str | None) -> OutputError:
        return OutputError(f"a worker can't write to the proof folder {self._address.path}: {cause}")


def header_text(header: Header) -> bytes:
    fields = {"kind": KIND, "version": VERSION, "input": header.input.hex()}
    symmetry = header.declaration and asdict(header.declaration)
    lex = header.lex and asdict(header.lex.constraints) | {"piece": _piece_fields(header.lex.piece)}
    return _json(fields | {"within_cubes": header.within_cubes, "symmetry": symmetry, "lex": lex})


def line_text(line: Line) -> bytes:
    return _json(
        {"join": line.clause, "on": line.variable} if isinstance(line, JoinLine) else _piece_fields(line)
    )


def _piece_fields(line: PieceLine) -> dict[str, object]:
    place, entry = line.place, line.entry
    return {
        **place._asdict(),
        "sha256": place.sha256.hex(),
        "root": entry.is_root,
        "assumes": [name.hex() for name in entry.assumes],
        "assumed_facts": entry.assumed_facts,
        "provides": [name.hex() for name in entry.provides],
        "provided_facts": entry.provided_facts,
    }


def _packed(piece: Piece) -> bytes:
    parts = [piece.lemmas, piece.leftover, *(bundle.records for bundle in piece.provides)]
    parts += (np.packbits(np.frombuffer(mask, np.uint8)).tobytes() for _, mask in piece.sources)
    cubes = [bundle.cube for bundle in piece.provides]
    fields = {"cube": piece.cube, "highest": piece.highest, "cubes": cubes, "sizes": list(map(len, parts))}
    head = _json(fields | ({"symmetry": piece.symmetry} if piece.symmetry else {}))
    return zstandard.ZstdCompressor().compress(b"".join([head, *parts]))


def _json(fields: dict[str, object]) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode() + b"\n"
