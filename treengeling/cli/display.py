"""The commands' progress: a bar on a terminal, and for a search otherwise a `c` line now and then."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from treengeling.job.display.display import Display
from treengeling.job.display.frames import share_frame


def progress_display(log: logging.Logger) -> "closing[Display]":
    return closing(Display(lambda line: log.info("%s", line)))


@contextmanager
def share_display(verb: str) -> Iterator[Callable[[float], None]]:
    """A bar for the share of some work that is done, on a terminal."""
    start = time.monotonic()
    with closing(Display(write_line=lambda line: None)) as display:
        yield lambda share: display.show(share_frame(time.monotonic() - start, share, verb))
