"""The display of one run, from its first frame until it is cleared."""

import sys
from collections.abc import Callable
from contextlib import suppress

from treengeling.job.display.frames import Frame, search_frame
from treengeling.job.display.screens import Screen, WriteLine, open_screen
from treengeling.progress import Progress

QUIET_SECONDS = 1.0  # a shorter run shows nothing, and never imports Rich


def to_standard_error(line: str) -> None:
    """A log that can't be written must not end the run."""
    if sys.stderr is not None:  # or `print` would take standard output
        with suppress(OSError, ValueError):
            print(line, file=sys.stderr, flush=True)


class Display:
    """A progress callback that draws a bar. Where it can't, `write_line` gets a line now and then."""

    def __init__(
        self, write_line: WriteLine = to_standard_error, frame_of: Callable[[Progress], Frame] = search_frame
    ) -> None:
        self._write_line, self._frame_of = write_line, frame_of
        self._screen: Screen | None = None

    def __call__(self, progress: Progress) -> None:
        self.show(self._frame_of(progress))

    def show(self, frame: Frame) -> None:
        if frame.seconds >= QUIET_SECONDS:
            self._screen = self._screen or open_screen(self._write_line)
            self._screen.show(frame)

    def close(self) -> None:
        screen, self._screen = self._screen, None
        if screen is not None:
            screen.clear()
