"""Reading an uploaded DIMACS file as it arrives, and giving up as soon as it is past a limit."""

import re
from collections import deque
from itertools import islice

import numpy as np

from treengeling.common.deadline import never
from treengeling.errors import FormulaError
from treengeling.formats.dimacs.reader import CHUNKS_SEARCHED_FOR_DAMAGE, read_dimacs, text_of
from treengeling.formats.faults import Fault
from treengeling.formats.formula import Formula
from treengeling.formats.streams.chunks import CHUNK_BYTES, Chunks
from treengeling.formats.streams.files import Readable
from treengeling.service.records import TooLarge
from treengeling.service.web.joined_lines import ADVICE, JoinedLinesCheck

NAME = "the upload"
NO_LITERALS = re.compile(rb"[cCpP%][^\r\n]*")  # comments and the header
STRAY_ZEROS = 2  # that the reader may leave out at the end


def read_upload(
    body: Readable,
    max_bytes: int,
    max_literals: int,
    strict: bool,
    shown: bool = False,
    by_curl: bool = False,
) -> tuple[Formula, list[str]]:
    """The formula, and the warnings about it."""
    joined_lines = None
    try:
        chunks, is_archive = text_of(body, never)
        if by_curl and not is_archive:  # an archive that has lost bytes fails its own checks
            joined_lines = JoinedLinesCheck()
            chunks = joined_lines.watch(chunks)
        try:
            formula, tolerated = read_dimacs(LimitedText(chunks, max_bytes, max_literals), never, shown)
        except Fault:
            if is_archive:  # its damage is the better cause to give
                deque(islice(chunks, CHUNKS_SEARCHED_FOR_DAMAGE), maxlen=0)
            raise
    except Fault as fault:
        if joined_lines is not None and joined_lines.is_one_line:
            raise FormulaError(f"{fault.in_file(NAME)}; {ADVICE}") from None
        raise FormulaError(fault.in_file(NAME)) from None
    if strict and tolerated:
        raise FormulaError(f"{tolerated[0].in_file(NAME)} (refused in strict mode)")
    return formula, [fault.in_file(NAME) for fault in tolerated]


def _in_small_chunks(chunks: Chunks) -> Chunks:
    """A step of zstd may give megabytes, and counting takes many times the size of a chunk. None is empty."""
    for chunk in chunks:
        for start in range(0, len(chunk), CHUNK_BYTES):
            yield chunk[start : start + CHUNK_BYTES]


class LimitedText:
    """A file of unpacked text, which counts its bytes and its numbers before the reader stores them."""

    def __init__(self, chunks: Chunks, max_bytes: int, max_literals: int) -> None:
        self._chunks, self._max_bytes, self._max_literals = _in_small_chunks(chunks), max_bytes, max_literals
        self._bytes = self._numbers = 0
        self._carried = b" "  # the last byte, which tells if a comment or a number goes on

    def read(self, size: int, /) -> bytes:
        chunk = next(self._chunks, b"")
        is_first, self._bytes = not self._bytes, self._bytes + len(chunk)
        if self._bytes > self._max_bytes:
            raise TooLarge(f"the unpacked formula has more than {self._max_bytes} bytes, which is the limit")
        self._count(chunk)
        if self._numbers > self._max_literals + STRAY_ZEROS:
            raise TooLarge(f"the formula has more than {self._max_literals} literals, which is the limit")
        # After a space no signature matches, so the reader unpacks nothing that was not counted.
        return b" " + chunk if is_first and chunk else chunk

    def _count(self, chunk: bytes) -> None:
        text = NO_LITERALS.sub(b"c", self._carried + chunk)
        is_digit = np.frombuffer(text, np.uint8) - np.uint8(ord("0")) < 10
        self._numbers += int(np.count_nonzero(is_digit[1:] > is_digit[:-1]))
        self._carried = text[-1:]
