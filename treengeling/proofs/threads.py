"""Running checks on several threads, under the poll that the calling thread has named with `polling`."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import TypeVar

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import Deadline, never
from treengeling.proofs.checker.interruption import poll_now, polling

T = TypeVar("T")


def in_threads(
    tasks: Sequence[Callable[[], T]], workers: int, watch: Callable[[], object] = never
) -> list[T]:
    """The first error ends the others."""
    stop = Deadline()

    def run(task: Callable[[], T]) -> T:
        with polling(stop.check):
            stop.check()
            return task()

    with ExitStack() as cleanup:
        pool = cleanup.enter_context(ThreadPoolExecutor(workers, "treengeling-check"))
        cleanup.callback(stop.interrupt)
        futures = [pool.submit(run, task) for task in tasks]
        while True:
            ended, running = wait(futures, POLL_SECONDS, FIRST_EXCEPTION)
            results = [future.result() for future in futures if future in ended]
            watch()
            if not running:
                return results
            poll_now()
