"""Running work of the core on another thread, so that the calling one sees signals and the time limit."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from treengeling._core import StopFlag

T = TypeVar("T")
POLL_SECONDS = 0.1


def run_interruptibly(work: Callable[[], T], stop: StopFlag, interrupt: Callable[[], None]) -> T:
    """If `interrupt` or a signal raises meanwhile, the work is stopped and awaited first."""
    with ThreadPoolExecutor(1, "treengeling-root") as pool:
        try:
            future = pool.submit(work)
            while not wait([future], POLL_SECONDS).done:
                interrupt()
        except BaseException:
            stop.set()
            raise
        return future.result()
