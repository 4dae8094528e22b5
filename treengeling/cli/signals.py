"""What the signals that ask a command to end do, in each of its phases.

This module is imported before any handler is set, so it must import nothing slow.
"""

import signal
from collections.abc import Callable

from treengeling.common.deadline import Deadline

deadline = Deadline()  # of the command: its time limit, or a signal


def defer() -> None:
    """A signal only ends the deadline. So an import or a known answer is not broken off in the middle."""
    _handle(lambda *_: deadline.interrupt())


def raise_at_first() -> None:
    """The first signal raises KeyboardInterrupt, at once if it was deferred. Later ones are ignored."""

    def interrupt(*_: object) -> None:
        _handle(signal.SIG_IGN)
        deadline.interrupt()
        raise KeyboardInterrupt

    _handle(interrupt)
    if deadline.was_interrupted:
        interrupt()


def ignore() -> None:
    """While Python exits, it would give a handled signal its fatal default again."""
    _handle(signal.SIG_IGN)


def _handle(handler: Callable[..., None] | signal.Handlers) -> None:
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, handler)
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as `nohup` leaves it
        signal.signal(signal.SIGHUP, handler)
