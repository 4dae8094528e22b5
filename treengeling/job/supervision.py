"""What a job's own thread does while the engine runs its search: checkpoints, progress and the time limit."""

import math
from collections.abc import Callable
from contextlib import ExitStack, suppress

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import TimeIsUp, never
from treengeling.common.lending import wait_lending
from treengeling.common.messages import Finish
from treengeling.engine.engine import Engine
from treengeling.engine.search import Search
from treengeling.errors import InternalError, OutputError
from treengeling.job.run import Run
from treengeling.job.saving import Saver


def supervise(
    search: Search,
    run: Run,
    engine: Engine,
    saver: Saver,
    save: Callable[[], None],
    tend: Callable[[], None] = never,
    prepare: Callable[[], None] = never,
) -> Finish:
    """A search that ends in any other way is saved first.

    `prepare` is called once the engine has the search, and `tend` several times a second after that.
    """
    wait_seconds = min(POLL_SECONDS, run.settings.checkpoint_every or math.inf)
    try:
        with ExitStack() as running:
            running.callback(search.conclude)
            running.enter_context(engine.running(search))
            prepare()
            while not search.ended.is_set():
                if saver.is_due():
                    save()
                if not wait_lending(search.ended.wait, wait_seconds):
                    tend()
                    run.clock.poll(lambda: engine.call(search.progress))
        if search.outcome is None:
            raise TimeIsUp
    except (OutputError, InternalError):
        raise
    except BaseException as error:  # the time limit, Ctrl-C, or whatever the progress callback raised
        if not (isinstance(error, TimeIsUp) and isinstance(search.outcome, Finish)):
            save()
            raise
    if isinstance(search.outcome, Finish):
        return search.outcome
    with suppress(OutputError):  # the first cause matters more
        save()
    raise search.outcome or TimeIsUp
