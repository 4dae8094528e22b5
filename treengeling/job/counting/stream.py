"""Reading the models of a job while it runs on a thread beside the reader."""

import atexit
from collections.abc import Iterator
from concurrent.futures import Future
from threading import Thread

from treengeling.common.deadline import Poll, never
from treengeling.formats.models.rows import Rows
from treengeling.job.counting.model_queue import ModelQueue
from treengeling.job.job import Job
from treengeling.result import Result


class ModelStream:
    """Leaving it ends the job as its time limit would. `result` then gives its outcome, or raises."""

    def __init__(self, job: Job, model_queue: ModelQueue) -> None:
        self._job, self._model_queue = job, model_queue
        self._outcome: Future[Result] = Future()
        self._thread = Thread(target=self._run, name="treengeling-models", daemon=True)

    def __enter__(self) -> "ModelStream":
        self._thread.start()
        atexit.register(self._stop)  # a generator that is left open would be closed too late to join a thread
        return self

    def __exit__(self, *_: object) -> None:
        atexit.unregister(self._stop)
        self._stop()

    def rows(self, poll: Poll = never) -> Iterator[Rows]:
        while (rows := self._model_queue.next_rows(poll)) is not None:
            yield from rows.in_blocks()

    def result(self) -> Result:
        return self._outcome.result()

    def _stop(self) -> None:
        if not self._outcome.done():
            self._job.interrupt()
            self._thread.join()

    def _run(self) -> None:
        try:
            self._outcome.set_result(self._job.run())
        except BaseException as error:
            self._outcome.set_exception(error)
        finally:
            self._model_queue.end()
