"""Loops that see the time limit, whether the input has one long line or many short ones."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from treengeling.common.deadline import Poll

T = TypeVar("T")
ITEMS_PER_POLL = 4096


def polled(items: Iterable[T], poll: Poll) -> Iterator[T]:
    """The same items, with a poll before the first and after every few thousand."""
    remaining = iter(items)
    while block := list(islice(remaining, ITEMS_PER_POLL)):
        poll()
        yield from block
