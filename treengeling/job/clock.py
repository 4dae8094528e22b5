"""A job's time: its limit, its progress callback, and the work that it does on a thread beside them."""

import time
from collections.abc import Callable
from typing import TypeVar

from treengeling.common.background import run_interruptibly
from treengeling.common.deadline import Deadline
from treengeling.core.pooled import StopFlag
from treengeling.errors import OptionError
from treengeling.job.display.display import Display
from treengeling.progress import Progress

T = TypeVar("T")
Watch = Callable[[Progress], object]

WATCH_SECONDS = 0.25  # between calls of the progress callback


def check_progress(progress: object) -> None:
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise OptionError(f"progress must be True, False or a function, not {progress!r}")


class Clock:
    """`watch` is the user's `progress`: a callback, or True for a display, which `close` clears."""

    def __init__(
        self, timeout: float | None, watch: Watch | bool | None, read_progress: Callable[[], Progress]
    ) -> None:
        check_progress(watch)
        self.start = time.monotonic()
        self.deadline = Deadline(timeout)
        self.stop = StopFlag()  # ends the work in the background
        self.busy_seconds = 0.0  # that this work has taken
        self._display = Display() if watch is True else None
        self._watch = watch if callable(watch) else self._display
        self._read_progress = read_progress
        self._last_watched = 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.start

    def poll(self, read_progress: Callable[[], Progress] | None = None) -> None:
        """Raises TimeIsUp, or whatever the progress callback does."""
        self.deadline.check()
        if self._watch is not None and self.seconds >= self._last_watched + WATCH_SECONDS:
            self._last_watched = self.seconds
            self._watch((read_progress or self._read_progress)())

    def in_background(self, work: Callable[[], T]) -> T:
        """The work must end soon after `stop` is set. Its result is then thrown away."""
        began = time.monotonic()
        self.deadline.check()
        try:
            return run_interruptibly(work, self.stop.set, self.poll)
        finally:
            self.busy_seconds += time.monotonic() - began

    def close(self) -> None:
        if self._display is not None:
            self._display.close()
