"""Read paths and open files, binary or text, as chunks of bytes. Nothing here seeks."""

import io
import os
import select
import stat
from pathlib import Path
from typing import Protocol, runtime_checkable

from treengeling.formats.chunks import CHUNK_BYTES, Chunks
from treengeling.formats.faults import Fault

PIPE_WAIT_MILLISECONDS = 40
ASCII_SAMPLE = "p cnf -1 0\n"


@runtime_checkable
class Readable(Protocol):
    def read(self, size: int, /) -> bytes | str | None: ...


def open_path(path: str) -> io.FileIO:
    try:
        return Path(path).open("rb", buffering=0)
    except (OSError, ValueError) as error:
        raise unreadable(error) from error


def name_of(file: Readable) -> str:
    name = getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) and name else "<stream>"


def read_chunks(file: Readable) -> Chunks:
    """The rest of the file; text comes as UTF-8."""
    try:
        file = beneath_decoder(file)
        pipe = pipe_of(file)
        # On a pipe, `read` would wait until the chunk is full.
        read = getattr(file, "read1", file.read) if pipe is not None else file.read
        while True:
            while pipe is not None and not wait_for_input(pipe):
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


def beneath_decoder(file: Readable) -> Readable:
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
    """The descriptor, if the file is a pipe, whose writer may keep us waiting."""
    raw = getattr(file, "raw", file)
    if isinstance(raw, io.FileIO) and raw.readable() and hasattr(select, "poll"):
        return raw.fileno() if stat.S_ISFIFO(os.fstat(raw.fileno()).st_mode) else None
    return None


def wait_for_input(pipe: int) -> bool:
    watcher = select.poll()
    watcher.register(pipe, select.POLLIN)
    return bool(watcher.poll(PIPE_WAIT_MILLISECONDS))
