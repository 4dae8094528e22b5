"""Unpack and read formulas, independently of the solver's parser."""

import bz2
import gzip
import lzma
import re
import warnings
import zlib
from pathlib import Path

import numpy as np
import zstandard
from numpy.typing import NDArray

Literals = NDArray[np.int64]

HEADER = re.compile(rb"(?im)^[ \t]*p\s+cnf\s+(\d+)\s+(\d+)[ \t]*")


class UnreadableFormula(Exception):
    """The file is damaged, or isn't DIMACS."""


def unpack(source: Path, target: Path) -> Literals:
    """Write `source` to `target` as plain DIMACS, and return its literals with a 0 after each clause."""
    try:
        text = decompress(source.read_bytes())
        # SATLIB's files pad the header with spaces and close with a "%" line; strict solvers refuse both.
        text = HEADER.sub(rb"p cnf \1 \2", text, count=1)
        if trailer := re.search(rb"\n[ \t]*%", text):
            text = text[: trailer.start() + 1]
        target.write_bytes(text)
        return parse(text)
    except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error, zstandard.ZstdError) as error:
        raise UnreadableFormula(f"{source}: {error}") from error


def decompress(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        return gzip.decompress(data)
    if data.startswith(b"BZh"):
        return bz2.decompress(data)
    if data.startswith(b"\xfd7zXZ"):
        return lzma.decompress(data)
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        return decompress_zstd(data)
    return data


def decompress_zstd(data: bytes) -> bytes:
    frames = []
    while data:
        frame = zstandard.ZstdDecompressor().decompressobj()
        frames.append(frame.decompress(data))
        if not frame.eof:
            raise EOFError("the archive is cut off")
        data = frame.unused_data
    return b"".join(frames)


def parse(text: bytes) -> Literals:
    header = HEADER.search(text)
    if not header:
        raise ValueError("no 'p cnf' header")
    literals = integers(re.sub(rb"(?im)^[ \t]*[cp].*", b"", text))
    if literals.size and literals[-1] != 0:
        return np.append(literals, 0)
    # A lone 0 after all the announced clauses closes the file, and is not an empty clause.
    if not literals[-2:].any() and np.count_nonzero(literals == 0) == int(header[2]) + 1:
        return literals[:-1]
    return literals


def integers(text: bytes) -> Literals:
    if not text.strip():
        return np.empty(0, dtype=np.int64)
    with warnings.catch_warnings():
        # Older NumPy stops at a bad token with only a warning.
        warnings.simplefilter("error", DeprecationWarning)
        try:
            return np.fromstring(text, dtype=np.int64, sep=" ")
        except (DeprecationWarning, ValueError):
            raise ValueError("a token is not an integer") from None
