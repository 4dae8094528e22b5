"""The moment at which a run gives up. Whatever waits or works for long polls it."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Poll = Callable[[], None]  # raises to end the waiting

# Longer lets a slower reader of a pipe have its last lines, and ends a stalled run later.
GRACE_SECONDS = 0.3


class TimeIsUp(Exception):
    pass


def never() -> None:
    """The poll of work without a limit."""


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._moment = time.monotonic() + (math.inf if seconds is None else seconds)
        self.was_interrupted = False

    def shorten(self, seconds: float | None) -> None:
        self._moment = min(self._moment, Deadline(seconds)._moment)

    def interrupt(self) -> None:
        """Make the moment now, unless it has passed. Any thread may call this."""
        self.was_interrupted |= time.monotonic() < self._moment
        self.shorten(0)

    def check(self) -> None:
        if time.monotonic() >= self._moment:
            raise self._time_is_up()

    def grace(self) -> Poll:
        """A poll for output that starts now, and that is wanted even after the deadline."""
        began = time.monotonic()

        def poll() -> None:
            if time.monotonic() >= max(self._moment, began) + GRACE_SECONDS:
                raise self._time_is_up()

        return poll

    def _time_is_up(self) -> TimeIsUp:
        return TimeIsUp("the run was interrupted" if self.was_interrupted else "the time limit was reached")


@contextmanager
def time_limit(seconds: float | None) -> Iterator[Poll]:
    """Gives a poll that ends the block with TimeoutError, for work that has no partial result."""
    try:
        yield Deadline(seconds).check
    except Exception as error:
        # A write that waits for a pipe reports the limit as its own failure.
        if isinstance(error, TimeIsUp) or isinstance(error.__cause__, TimeIsUp):
            raise TimeoutError(f"the time limit of {seconds:g} s was reached") from None
        raise
