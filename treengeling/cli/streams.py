"""The command's standard streams, which may be closed or unread. The deadline ends a wait for them."""

import io
import os
import sys
from threading import RLock
from typing import TYPE_CHECKING, BinaryIO

from treengeling.cli import signals
from treengeling.common.deadline import TimeIsUp
from treengeling.errors import FormulaError, OutputError
from treengeling.formats.streams.pipes import write_all

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# After the deadline, a reader must take about this much in each period of grace.
PORTION_BYTES = 2048

deadline = signals.deadline


class StandardStream(io.RawIOBase):
    """Once it has failed it stays so, and nothing waits for it again."""

    def __init__(self, descriptor: int, name: str) -> None:
        self._descriptor, self.name = descriptor, name
        self.failure: OutputError | None = None
        self._lock = RLock()  # so that another thread's `c` line never lands inside a model

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def writable(self) -> bool:
        return True

    def write(self, buffer: "ReadableBuffer") -> int:
        data, start = bytes(buffer), 0
        try:
            while start < len(data) and self.failure is None:
                end = data.find(b"\n", start + PORTION_BYTES) + 1 or len(data)
                with self._lock:
                    write_all(self._descriptor, data[start:end], deadline.grace())
                start = end
        except OSError as error:
            self.failure = OutputError(f"can't write to {self.name}: {error.strerror}")
        except TimeIsUp as error:
            self.failure = OutputError(f"can't write to {self.name}: {error}, and its reader has stalled")
        return len(data)


output = StandardStream(1, "standard output")


def check() -> None:
    """Raises TimeIsUp after the deadline, and likewise once nothing more can be printed."""
    deadline.check()
    if output.failure:
        raise TimeIsUp


def take_over_streams() -> StandardStream:
    """Returns standard output, for the caller to report its failure."""
    for descriptor, stream in enumerate((sys.stdin, sys.stdout, sys.stderr)):
        if stream is None:  # or the next file that is opened would take its number
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    if sys.stdout is None:
        output.failure = OutputError("standard output is closed")
    sys.stdout = _text(output, getattr(sys.stdout, "encoding", None))
    sys.stderr = _text(StandardStream(2, "standard error"), getattr(sys.stderr, "encoding", None))
    return output


def keep_writing_at_signals() -> None:
    """An answer that is known gets out, unless its reader stalls."""
    signals.defer()


def input_source(name: str) -> str | BinaryIO:
    """`-` is standard input."""
    if name != "-":
        return name
    if sys.stdin is None:
        raise FormulaError("standard input is closed; name a file")
    return sys.stdin.buffer


def _text(stream: StandardStream, encoding: str | None) -> io.TextIOWrapper:
    return io.TextIOWrapper(stream, encoding, "backslashreplace", line_buffering=True)
