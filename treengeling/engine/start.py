"""Starting an engine with its executor, and ending both."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from treengeling.common.deadline import never
from treengeling.common.lending import lending_poll
from treengeling.common.machine import usable_cores
from treengeling.engine.engine import Engine
from treengeling.executors import Executor
from treengeling.executors.threads import ThreadExecutor


@contextmanager
def started_engine(
    ray: str | None,
    workers: int | None,
    interrupt: Callable[[], None] | None = None,
    patience: float | None = None,
    actor_workers: int | None = None,
) -> Iterator[Engine]:
    """On threads, or on Ray at that address.

    `interrupt` is called during every wait for Ray, and may raise. With it, Ray's workers start now and
    not on demand.
    """
    with ExitStack() as cleanup:
        executor: Executor
        if ray is None:
            executor = ThreadExecutor(workers or usable_cores())
            cleanup.callback(executor.close)
        else:
            from treengeling.executors.ray_connection import ray_connection

            cpus = workers or usable_cores()
            if cleanup.enter_context(ray_connection(ray, cpus, interrupt or never)):
                workers = cpus
            # Only now, since it imports Ray, which the connection does without blocking.
            from treengeling.executors.ray_actors import PATIENCE_SECONDS, RayExecutor

            executor = actors = RayExecutor(workers, patience or PATIENCE_SECONDS, actor_workers)
            cleanup.callback(executor.close)
            if interrupt is not None:
                actors.start_all(lending_poll(interrupt))
        engine = Engine(executor)
        cleanup.callback(engine.close)
        yield engine
