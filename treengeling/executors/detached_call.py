"""Work that can't be stopped, such as an import or a call into Ray. Its caller may walk away from it."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import Generic, TypeVar

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import Poll

T = TypeVar("T")


class DetachedCall(Generic[T]):
    """It runs on a thread that doesn't keep the program from ending."""

    def __init__(self, work: Callable[[], T]) -> None:
        self._work = work
        self._future: Future[T] = Future()

    def start(self) -> "DetachedCall[T]":
        Thread(target=self._run, name="treengeling-detached-call", daemon=True).start()
        return self

    def has_ended(self, within: float = 0) -> bool:
        return bool(wait([self._future], within).done)

    def result(self, interrupt: Poll) -> T:
        """If `interrupt` or a signal raises meanwhile, the work goes on."""
        while not self.has_ended(POLL_SECONDS):
            interrupt()
        return self._future.result()

    def cancel(self) -> bool:
        """True if the work has not begun, and now never will."""
        return self._future.cancel()

    def _run(self) -> None:
        if self._future.set_running_or_notify_cancel():
            try:
                self._future.set_result(self._work())
            except BaseException as error:
                self._future.set_exception(error)
