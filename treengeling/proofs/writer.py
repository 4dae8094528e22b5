"""Writing a proof on a thread of its own, so that no slow disk, compressor or reader holds the engine."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Condition, Thread

from treengeling.common.deadline import Poll, TimeIsUp, never
from treengeling.formats.streams.pipes import WAIT_SECONDS
from treengeling.proofs.proof_file import ProofFile, ProofMark

# More rides out longer hiccups of the disk, and takes longer to compress when the run is told to end.
BACKLOG_BYTES = 2 << 20


class ProofWriter:
    """`append` never waits. In turn, its caller starts no more work while the writer `is_behind`."""

    def __init__(self, file: ProofFile) -> None:
        self.file = file
        self.on_caught_up: Callable[[], None] = never
        self._queue: deque[bytes | Future[ProofMark]] = deque()
        self._backlog = 0
        self._changed = Condition()
        self._error: Exception | None = None
        self._is_closed = False
        self._thread = Thread(target=self._run, name="treengeling-proof", daemon=True)
        self._thread.start()

    @property
    def is_behind(self) -> bool:
        return self._backlog > BACKLOG_BYTES

    def append(self, piece: bytes) -> None:
        """Whole records of binary DRAT, or lines of a ledger. Raises what an earlier piece met with."""
        if self._error is not None:
            raise self._error
        with self._changed:
            self._backlog += len(piece)
            self._queue.append(piece)
            self._changed.notify()

    def mark(self) -> Future[ProofMark]:
        """The mark of all that has been appended, once it is written."""
        future: Future[ProofMark] = Future()
        with self._changed:
            self._queue.append(future)
            self._changed.notify()
        return future

    def finish(self, poll: Poll) -> None:
        """Wait until the file is whole. A regular one is always waited for."""
        mark = self.mark()
        try:
            while not wait([mark], WAIT_SECONDS).done:
                if not self.file.is_regular:
                    poll()
        except TimeIsUp as error:
            raise self.file.failure(error) from error
        mark.result()

    def close(self) -> None:
        """A regular file still gets what is waiting."""
        self.mark()
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        self._thread.join()
        self.file.close()

    def _run(self) -> None:
        while (item := self._next_item()) is not None:
            try:
                if self._error is None:
                    self._carry_out(item)
            except Exception as error:
                self._error = error
            if isinstance(item, bytes):
                self._settle(len(item))
            elif self._error is not None:
                item.set_exception(self._error)

    def _next_item(self) -> bytes | Future[ProofMark] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._is_closed)
            return self._queue.popleft() if self._queue else None

    def _carry_out(self, item: bytes | Future[ProofMark]) -> None:
        if isinstance(item, bytes):
            self.file.write_records(item, self._poll)
        else:
            item.set_result(self.file.mark(self._poll))

    def _settle(self, size: int) -> None:
        with self._changed:
            was_behind = self.is_behind
            self._backlog -= size
        if was_behind and not self.is_behind:
            self.on_caught_up()

    def _poll(self) -> None:
        if self._is_closed:
            raise TimeIsUp("the run ended")
