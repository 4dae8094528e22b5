"""The queue on which an executor's results arrive."""

from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

T = TypeVar("T")


class Inbox(Generic[T]):
    def __init__(self) -> None:
        self._queue: SimpleQueue[T | None] = SimpleQueue()
        self.put = self._queue.put

    def wake(self) -> None:
        self._queue.put(None)

    def take_all(self, seconds: float) -> list[T]:
        try:
            items = [self._queue.get(timeout=seconds)]
        except Empty:
            return []
        items += [self._queue.get() for _ in range(self._queue.qsize())]
        return [item for item in items if item is not None]
