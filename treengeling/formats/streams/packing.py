"""Compressing what we write. The levels are low, since a worker writes megabytes of proof a second."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol


class Compressor(Protocol):
    """It compresses one stream. An archive may hold several, end to end."""

    def compress(self, data: bytes, /) -> bytes: ...
    def flush(self) -> bytes: ...


def _gzip() -> Compressor:
    import zlib

    return zlib.compressobj(1, wbits=16 + zlib.MAX_WBITS)


def _bzip2() -> Compressor:
    import bz2

    return bz2.BZ2Compressor(1)


def _xz() -> Compressor:
    import lzma

    return lzma.LZMACompressor(preset=0)


def _zstd() -> Compressor:
    import zstandard

    return zstandard.ZstdCompressor(write_checksum=True).compressobj()


COMPRESSORS: dict[str, Callable[[], Compressor]] = {"gz": _gzip, "bz2": _bzip2, "xz": _xz, "zst": _zstd}


def packing_of(path: Path) -> str | None:
    """The key of the compressor that the name asks for."""
    suffix = path.suffix.removeprefix(".").lower()
    return suffix if suffix in COMPRESSORS else None
