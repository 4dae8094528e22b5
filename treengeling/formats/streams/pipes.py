"""Opening and writing files that may be pipes, whose other end can keep us waiting for ever."""

import errno
import os
import select
import stat
import time
from pathlib import Path
from threading import Lock

from treengeling.common.deadline import Poll

WAIT_SECONDS = 0.04  # between polls
STANDARD_OUTPUT = 1
# A proof and the `c` lines come from different threads, and must not mix within a line.
_standard_output_lock = Lock()


def open_for_appending(path: Path, poll: Poll) -> int:
    """A named pipe opens once it has a reader."""
    while True:
        try:
            return os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_NONBLOCK, 0o666)
        except OSError as error:
            if error.errno != errno.ENXIO or not path.is_fifo():
                raise
        poll()
        time.sleep(WAIT_SECONDS)


def is_regular(descriptor: int) -> bool:
    return stat.S_ISREG(os.fstat(descriptor).st_mode)


def is_ready(descriptor: int, event: int) -> bool:
    """It waits for WAIT_SECONDS at most."""
    watcher = select.poll()
    watcher.register(descriptor, event)
    return bool(watcher.poll(1000 * WAIT_SECONDS))


def write_all(descriptor: int, data: bytes, poll: Poll) -> None:
    """Only a file that can stall is polled for, so a regular one gets all of the data."""
    if descriptor != STANDARD_OUTPUT:
        _write_all(descriptor, data, poll)
        return
    while not _standard_output_lock.acquire(timeout=WAIT_SECONDS):
        poll()
    try:
        _write_all(descriptor, data, poll)
    finally:
        _standard_output_lock.release()


def _write_all(descriptor: int, data: bytes, poll: Poll) -> None:
    may_stall = not is_regular(descriptor)
    # An inherited descriptor is shared with other programs, so it stays blocking, and gets what surely fits.
    in_small_writes = may_stall and os.get_blocking(descriptor)
    start = 0
    while start < len(data):
        if may_stall:
            poll()
            if not is_ready(descriptor, select.POLLOUT):
                continue
        end = len(data)
        if in_small_writes and end - start > select.PIPE_BUF:
            end = data.rfind(b"\n", start, start + select.PIPE_BUF) + 1 or start + select.PIPE_BUF
        try:
            start += os.write(descriptor, memoryview(data)[start:end])
        except BlockingIOError:
            continue
