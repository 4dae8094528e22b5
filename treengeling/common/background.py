"""Running work of the core on another thread, so that the calling one sees signals and the time limit."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from threading import Thread
from typing import TypeVar

from treengeling.common.lending import wait_lending

T = TypeVar("T")
POLL_SECONDS = 0.1


def run_interruptibly(work: Callable[[], T], stop: Callable[[], None], poll: Callable[[], None]) -> T:
    """If `poll` or a signal raises meanwhile, the work is stopped and awaited first."""
    with running_beside(work, stop) as future:
        while not wait_lending(lambda seconds: wait([future], seconds).done, POLL_SECONDS):
            poll()
    return future.result()


@contextmanager
def running_beside(work: Callable[[], T], stop: Callable[[], None]) -> Iterator[Future[T]]:
    """The work has ended when the block is left. An error in the block stops it."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    # Not a pool: one refuses work once Python is exiting, when a client's jobs may still be winding up.
    thread = Thread(target=run, name="treengeling-root", daemon=True)
    try:
        thread.start()
        yield future
    except BaseException:
        stop()
        raise
    finally:
        if thread.is_alive():
            thread.join()
