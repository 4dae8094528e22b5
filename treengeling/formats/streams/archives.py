"""Unpack gzip, bzip2, xz and zstd in steps of bounded output.

The libraries' file readers won't do: some are silent on a cut-off stream, others on damage after the
first stream. One loop drives all four decompressors, and demands that every stream reach its end mark.
"""

import re
from collections.abc import Callable
from typing import NamedTuple, Protocol

from treengeling.common.deadline import Poll
from treengeling.formats.faults import Fault
from treengeling.formats.streams.chunks import CHUNK_BYTES, Chunks, peek, polled

HEAD_BYTES = 512  # holds every signature; tar's lies deepest
MOST_ARCHIVE_LAYERS = 3
FREE_BYTES = 128 << 20
MAX_EXPANSION = 400  # formulas reach some 100, and gzip 1,000 on one repeated line


class Decompressor(Protocol):
    """It unpacks one stream, with the interface of `bz2` and `lzma`."""

    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


Library = tuple[Callable[[], Decompressor], type[Exception]]
"""How to start a stream, and the error that means damage."""


class Codec(NamedTuple):
    name: str
    signature: bytes
    load: Callable[[], Library]


def unpacked(chunks: Chunks, poll: Poll) -> tuple[bytes, Chunks, bool]:
    """The first bytes of a file's contents, all of them, and whether they come out of an archive."""
    limit = ExpansionLimit()
    chunks = limit.packed(chunks)
    for layers in range(MOST_ARCHIVE_LAYERS + 1):
        head, chunks = peek(polled(chunks, poll), HEAD_BYTES)
        codec = codec_of(head)
        if codec is None:
            return head, chunks, layers > 0
        chunks = limit.unpacked(unpack(codec, chunks))
    raise Fault(f"archives are nested more than {MOST_ARCHIVE_LAYERS} deep")


def codec_of(head: bytes) -> Codec | None:
    return next((codec for codec in CODECS if re.match(codec.signature, head)), None)


def unpack(codec: Codec, chunks: Chunks) -> Chunks:
    """The contents of one or more streams, with any padding of NUL bytes after each."""
    start_stream, damage = codec.load()
    stream: Decompressor | None = None
    for data in chunks:
        if not data:
            yield b""
        while data or (stream and not stream.needs_input):
            if stream is None:
                data = data.lstrip(b"\0")
                if not data:
                    break
                stream = start_stream()
            try:
                output = stream.decompress(data, CHUNK_BYTES)
            except damage as error:
                raise Fault(f"the {codec.name} archive is damaged ({error})") from error
            data, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
            yield output
    if stream:
        raise Fault(f"the {codec.name} archive is cut off")


class ExpansionLimit:
    """Holds the output of all layers together against the bytes that were read from the file."""

    def __init__(self) -> None:
        self._allowance = FREE_BYTES

    def packed(self, chunks: Chunks) -> Chunks:
        for chunk in chunks:
            self._allowance += MAX_EXPANSION * len(chunk)
            yield chunk

    def unpacked(self, chunks: Chunks) -> Chunks:
        for chunk in chunks:
            self._allowance -= len(chunk)
            if self._allowance < 0:
                raise Fault(f"the archive expands to over {MAX_EXPANSION} times its size; unpack it first")
            yield chunk


class GzipStream:
    def __init__(self) -> None:
        import zlib

        self.inflater = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
        self.eof = False
        self.needs_input = True
        self.unused_data = b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        output = self.inflater.decompress(self.inflater.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self.inflater.eof, self.inflater.unused_data
        self.needs_input = len(output) < max_length
        return output


class ZstdStream:
    """`zstandard` has no limit on output, so this one takes its input in small steps.

    Four bytes can stand for a block of 128 KiB, so a step may overshoot `max_length` by about 4 MiB.
    """

    INPUT_STEP_BYTES = 128
    LARGEST_WINDOW = 1 << 31  # as written by `zstd --long=31`

    def __init__(self) -> None:
        import zstandard

        self.frame = zstandard.ZstdDecompressor(max_window_size=self.LARGEST_WINDOW).decompressobj()
        self.waiting = memoryview(b"")
        self.eof = False
        self.needs_input = True
        self.unused_data = b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        if data:
            self.waiting = memoryview(bytes(self.waiting) + data)
        output = bytearray()
        while self.waiting and len(output) < max_length and not self.frame.eof:
            output += self.frame.decompress(self.waiting[: self.INPUT_STEP_BYTES])
            self.waiting = self.waiting[self.INPUT_STEP_BYTES :]
        self.eof, self.needs_input = self.frame.eof, not self.waiting
        if self.eof:
            self.unused_data = self.frame.unused_data + self.waiting
        return bytes(output)


def load_gzip() -> Library:
    import zlib

    return GzipStream, zlib.error


def load_bzip2() -> Library:
    import bz2

    return bz2.BZ2Decompressor, OSError


def load_xz() -> Library:
    import lzma

    return lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ), lzma.LZMAError


def load_zstd() -> Library:
    import zstandard

    return ZstdStream, zstandard.ZstdError


CODECS = (
    Codec("gzip", rb"\x1f\x8b", load_gzip),
    Codec("bzip2", rb"BZh", load_bzip2),
    Codec("xz", rb"\xfd7zXZ", load_xz),
    # The second form is a skippable frame, with which `pzstd` opens its files.
    Codec("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", load_zstd),
)
