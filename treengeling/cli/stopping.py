"""Commands that have no answer such as UNKNOWN, so that their time limit or a signal is an error."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from treengeling.cli import signals
from treengeling.cli.flags import DURATION
from treengeling.common.settings import check_duration
from treengeling.errors import TreengelingError

timeout_flag = click.option(
    "--timeout", type=DURATION, help="Give up with an error. Seconds, or as 10m, 2h or 3d."
)


@contextmanager
def failing_when_stopped(consequence: str, timeout: float | None) -> Iterator[None]:
    """The error line ends with the consequence. After the block, a signal lets the result be printed."""
    check_duration("timeout", timeout)
    signals.deadline.shorten(timeout)
    try:
        yield
        signals.defer()
    except KeyboardInterrupt:
        raise TreengelingError(f"interrupted; {consequence}") from None
    except TimeoutError as error:
        raise TreengelingError(f"{error}; {consequence}") from None
