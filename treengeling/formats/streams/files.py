"""Read paths and open files, binary or text, as chunks of bytes. Nothing here seeks."""

import io
import os
import select
from typing import Protocol, runtime_checkable

from treengeling.formats.faults import Fault
from treengeling.formats.streams.chunks import CHUNK_BYTES, Chunks
from treengeling.formats.streams.pipes import is_ready, is_regular

ASCII_SAMPLE = "p cnf -1 0\n"


@runtime_checkable
class Readable(Protocol):
    def read(self, size: int, /) -> bytes | str | None: ...


def open_path(path: str) -> io.FileIO:
    """A named pipe opens at once. Its first writer is then waited for as its data is."""
    try:
        file = io.FileIO(path, opener=lambda name, flags: os.open(name, flags | os.O_NONBLOCK))
        os.set_blocking(file.fileno(), True)
        return file
    except (OSError, ValueError) as error:
        raise unreadable(error) from error


def name_of(file: Readable) -> str:
    name = getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) and name else "<stream>"


def read_chunks(file: Readable) -> Chunks:
    """The rest of the file; text comes as UTF-8."""
    try:
        file = underlying_bytes(file)
        pipe = pipe_of(file)
        # On a pipe, `read` would wait until the chunk is full.
        read = getattr(file, "read1", file.read) if pipe is not None else file.read
        while True:
            while pipe is not None and not is_ready(pipe, select.POLLIN):
                yield b""
            chunk = read(CHUNK_BYTES)
            if chunk is None:
                raise Fault("can't be read: the stream is non-blocking and has no data ready")
            if not chunk:
                return
            yield chunk.encode(errors="replace") if isinstance(chunk, str) else bytes(chunk)
    except UnicodeError as error:
        raise Fault(f"can't be read as text ({error}); open it in binary mode") from error
    except (OSError, EOFError, ValueError) as error:
        raise unreadable(error) from error


def unreadable(error: Exception) -> Fault:
    return Fault(f"can't be read: {getattr(error, 'strerror', None) or error}")


def underlying_bytes(file: Readable) -> Readable:
    """A text file's bytes where they are safe to use, so that archives and odd comments pass there too."""
    if not isinstance(file, io.TextIOWrapper):
        return file
    if not ASCII_SAMPLE.encode(file.encoding).endswith(ASCII_SAMPLE.encode()):
        return file
    try:
        # This changes nothing, but is refused once the decoder holds text that it has read ahead.
        file.reconfigure(errors=file.errors)
    except io.UnsupportedOperation:
        return file
    buffer: Readable = file.buffer
    return buffer


def pipe_of(file: Readable) -> int | None:
    """The descriptor, if the file is a pipe, a socket or a terminal, which may keep us waiting."""
    raw = getattr(file, "raw", file)
    if isinstance(raw, io.FileIO) and raw.readable():
        return None if is_regular(raw.fileno()) else raw.fileno()
    return None
