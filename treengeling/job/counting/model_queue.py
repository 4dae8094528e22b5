"""The queue of models between the engine and their reader. One bound in bytes holds for all that waits."""

from collections import deque
from collections.abc import Callable
from threading import Condition

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import Poll, never
from treengeling.common.lending import wait_lending
from treengeling.common.messages import Deliver
from treengeling.formats.models.rows import Rows

SLICE_BYTES = 1 << 18  # of the rows of one slice
MAX_WAITING_BYTES = 1 << 21


class ModelQueue:
    """The engine's thread collects rows, the job's thread checks and offers them, and a reader takes them."""

    def __init__(self, limit: int | None = None) -> None:
        self.limit = limit
        self.found = 0  # in the part that is being searched
        self.on_limit: Callable[[], None] = never
        self.on_room: Callable[[], None] = never
        self._unchecked: list[bytes] = []
        self._offered: deque[Rows] = deque()
        self._given = self._bytes = 0
        self._has_ended = False
        self._change = Condition()

    @property
    def is_full(self) -> bool:
        return self._bytes > MAX_WAITING_BYTES

    @property
    def is_at_limit(self) -> bool:
        return self.limit is not None and self.found >= self.limit

    def collect(self, models: Deliver) -> None:
        with self._change:
            self.found += models.count
            if models.rows:
                self._unchecked.append(models.rows)
            self._bytes += len(models.rows)
        if self.is_at_limit:
            self.on_limit()

    def take_unchecked(self) -> list[bytes]:
        """They count as waiting until they are released."""
        with self._change:
            rows, self._unchecked = self._unchecked, []
        return rows

    def release(self, unchecked: bytes) -> None:
        with self._change:
            self._bytes -= len(unchecked)
        self.on_room()

    def offer(self, rows: Rows) -> None:
        """It never waits. Rows beyond the limit are dropped."""
        rows = rows if self.limit is None else rows.first(self.limit - self._given)
        with self._change:
            self._given += len(rows)
            self._bytes += len(rows.data)
            if len(rows):
                self._offered.append(rows)
            self._change.notify_all()

    def wait_for_room(self, poll: Poll) -> None:
        while self.is_full:
            poll()
            with self._change:
                self._change.wait_for(lambda: not self.is_full, POLL_SECONDS)

    def end(self) -> None:
        with self._change:
            self._has_ended = True
            self._change.notify_all()

    def next_rows(self, poll: Poll) -> Rows | None:
        """Wait for the next rows. After the last, return None."""
        while True:
            poll()
            wait_lending(self._wait_for_rows, POLL_SECONDS)
            with self._change:
                if self._offered or self._has_ended:
                    rows = self._offered.popleft() if self._offered else None
                    self._bytes -= len(rows.data) if rows else 0
                    self._change.notify_all()
                    break
        self.on_room()
        return rows

    def _wait_for_rows(self, seconds: float) -> bool:
        with self._change:
            return self._change.wait_for(lambda: bool(self._offered) or self._has_ended, seconds)
