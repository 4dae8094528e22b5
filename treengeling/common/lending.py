"""Waiting for workers that may need the CPU which the caller holds.

A Ray task gives its CPU back only while its main thread is blocked inside Ray. So in a task, that thread
does its waiting there.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread

from treengeling.common.deadline import Poll

LOAN_SECONDS = 0.05  # how late the end of a wait may be seen, against the messages for each loan

_sleeps: list[Callable[[float], None]] = []


@contextmanager
def lending_through(sleep: Callable[[float], None]) -> Iterator[None]:
    """`sleep` passes that many seconds with the CPU lent."""
    _sleeps.append(sleep)
    try:
        yield
    finally:
        _sleeps.remove(sleep)


def wait_lending(wait: Callable[[float], object], seconds: float) -> bool:
    """As `wait(seconds)`, for a function such as `Event.wait`, whose result says if the wait is over."""
    sleep = next(iter(_sleeps), None)
    if sleep is None or current_thread() is not main_thread():
        return bool(wait(seconds))
    deadline = time.monotonic() + seconds
    while not wait(0):
        if (left := deadline - time.monotonic()) <= 0:
            return False
        sleep(min(left, LOAN_SECONDS))
    return True


def lending_poll(poll: Poll) -> Poll:
    """For a loop that waits in its own way: each poll also lends the CPU for a moment."""

    def lend_and_poll() -> None:
        wait_lending(lambda _: False, LOAN_SECONDS)
        poll()

    return lend_and_poll
