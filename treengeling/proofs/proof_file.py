"""The file of a proof: compressed if its name says so, or standard output. A later run can continue it."""

import os
import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from treengeling.common.deadline import Poll, never
from treengeling.common.settings import StrPath
from treengeling.errors import OutputError
from treengeling.formats.streams.output_file import OutputFile
from treengeling.formats.streams.packing import COMPRESSORS, Compressor, packing_of
from treengeling.formats.streams.pipes import STANDARD_OUTPUT
from treengeling.proofs._drat_text import drat_as_text

BLOCK = 1 << 22
TEXT_FORMATS = {"binary": "text", "lrat": "lrat-text"}


class ProofNotWritten(OutputError):
    """A refutation is not announced without the proof that was asked for."""


class ProofMark(NamedTuple):
    """The start of a proof file, as it lies on disk. In an archive it ends with a stream."""

    format: str
    size: int
    crc32: int
    packing: str | None = None
    ends_crc32: int | None = None  # of its first and last block, so that resuming need not read it all


class ProofFile(OutputFile):
    error_type = ProofNotWritten

    def __init__(self, path: StrPath, proof_format: str, poll: Poll = never, as_given: bool = False) -> None:
        """With `as_given`, records stay binary whatever the format."""
        self.is_standard_output = path == "-"
        super().__init__(path, "proof", poll)
        self.format = (
            TEXT_FORMATS.get(proof_format, proof_format) if self.is_standard_output else proof_format
        )
        self.is_text = self.format in ("text", "dsr") and not as_given
        self.packing = packing_of(self.path)
        self._stream: Compressor | None = None
        self._size = self._crc = 0

    def write_records(self, records: bytes, poll: Poll = never) -> None:
        """Takes whole binary records. Checkers of DSR refuse repeated literals and tautologies."""
        if self.format == "dsr":
            from treengeling.proofs.records import with_literals

            records = with_literals(records, witnesses=True)
        self.write(drat_as_text(records) if self.is_text else records, poll)

    def write(self, data: bytes, poll: Poll = never) -> None:
        if self.packing is not None:
            self._stream = self._stream or COMPRESSORS[self.packing]()
            data = self._stream.compress(data)
        self._write_packed(data, poll)

    def mark(self, poll: Poll = never) -> ProofMark:
        """Make the file whole as it stands."""
        if (stream := self._stream) is not None:
            self._stream = None
            self._write_packed(stream.flush(), poll)
        return ProofMark(self.format, self._size, self._crc, self.packing)

    def secure(self, mark: ProofMark) -> ProofMark:
        """Have the file on the disk up to the mark. Another thread may go on writing meanwhile."""
        try:
            os.fsync(self._descriptor)
            return mark._replace(ends_crc32=self._crc_of(_ends(mark.size), never))
        except OSError as error:
            raise self.failure(error) from error

    def continue_from(self, mark: ProofMark, poll: Poll) -> bool:
        """Cut off what came after the mark. False, with nothing changed, if the file doesn't start so."""
        every_block = ((start, min(BLOCK, mark.size - start)) for start in range(0, mark.size, BLOCK))
        blocks = every_block if mark.ends_crc32 is None else _ends(mark.size)
        crc = mark.crc32 if mark.ends_crc32 is None else mark.ends_crc32
        try:
            if os.fstat(self._descriptor).st_size < mark.size or self._crc_of(blocks, poll) != crc:
                return False
            os.ftruncate(self._descriptor, mark.size)
        except OSError as error:
            raise self.failure(error) from error
        self._size, self._crc, self.packing, self._started = mark.size, mark.crc32, mark.packing, True
        return True

    def close(self) -> None:
        if not self.is_standard_output:
            super().close()

    def _open(self, poll: Poll) -> int:
        if not self.is_standard_output:
            return super()._open(poll)
        self.name, self._started = "standard output", True
        return STANDARD_OUTPUT

    def _crc_of(self, blocks: Iterable[tuple[int, int]], poll: Poll) -> int:
        crc = 0
        with self.path.open("rb") as file:
            for start, size in blocks:
                poll()
                crc = zlib.crc32(os.pread(file.fileno(), size, start), crc)
        return crc

    def _write_packed(self, data: bytes, poll: Poll) -> None:
        super().write(data, poll)
        self._size += len(data)
        self._crc = zlib.crc32(data, self._crc)


def _ends(size: int) -> list[tuple[int, int]]:
    return [(0, min(size, BLOCK)), (max(size - BLOCK, 0), min(size, BLOCK))]


def as_text(parts: Iterable[bytes]) -> Iterator[bytes]:
    """The text form of a proof of ours in either format, whose parts may end anywhere."""
    is_binary, rest = None, b""
    for part in parts:
        is_binary = b"\0" in part if is_binary is None else is_binary
        records, end, rest = (rest + part).rpartition(b"\0" if is_binary else b"\n")
        yield drat_as_text(records + end) if is_binary else records + end
