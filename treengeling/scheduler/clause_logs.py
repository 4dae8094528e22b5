"""What waits for the members of the portfolio: closed cubes, and each other's clauses.

Each kind is one log for all members, in which a member has only its place. So memory doesn't grow with the
members. Where a member can't have all that is new, it gets the best.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Container, Hashable
from heapq import nsmallest
from itertools import islice
from typing import NamedTuple

from treengeling.common.messages import ClauseBatch, Cube

MAX_CUBES = 1 << 13  # in the log; a full one keeps its shorter half
MAX_CUBES_AT_ONCE = 1 << 9
MAX_NUMBERS = 1 << 20  # in the log of batches
MAX_BATCHES_AT_ONCE = 64
EXPORT_NUMBERS = 1 << 17  # that all members together may send in one slice each
MIN_EXPORT_NUMBERS = 256


class CubeLog:
    def __init__(self) -> None:
        self.end = 0  # the place of a member that has read all
        self._entries: list[tuple[int, Cube, Container[Cube]]] = []

    def post(self, cube: Cube, closed: Container[Cube]) -> None:
        """It is news for as long as it is in `closed`, where its parent will replace it."""
        self._entries.append((self.end, cube, closed))
        self.end += 1
        if len(self._entries) > MAX_CUBES:
            current = (entry for entry in self._entries if entry[1] in entry[2])
            kept = nsmallest(MAX_CUBES // 2, current, key=lambda entry: len(entry[1]))
            self._entries = sorted(kept, key=lambda entry: entry[0])

    def clauses_from(self, place: int) -> list[int]:
        """Negated, and each ended by 0."""
        start = bisect_left(self._entries, place, key=lambda entry: entry[0])
        cubes = [cube for _, cube, closed in self._entries[start:] if cube in closed]
        if len(cubes) > MAX_CUBES_AT_ONCE:
            cubes = nsmallest(MAX_CUBES_AT_ONCE, cubes, key=len)
        return [-literal for cube in cubes for literal in (*cube, 0)]


class Posted(NamedTuple):
    glue: float  # the mean
    sender: Hashable
    batch: ClauseBatch


class ClauseBatchLog:
    def __init__(self) -> None:
        self.start = self._numbers = 0
        self._entries: deque[Posted] = deque()

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def end(self) -> int:
        return self.start + len(self._entries)

    def post(self, sender: Hashable, batch: ClauseBatch) -> None:
        self._entries.append(Posted(float(batch.glues.sum()) / max(batch.glues.size, 1), sender, batch))
        self._numbers += batch.clauses.size

    def batches_from(self, place: int, reader: Hashable) -> tuple[ClauseBatch, ...]:
        unread = [one for one in islice(self._entries, place - self.start, None) if one.sender != reader]
        if len(unread) > MAX_BATCHES_AT_ONCE:
            unread = nsmallest(MAX_BATCHES_AT_ONCE, unread, key=lambda one: one.glue)
        return tuple(one.batch for one in unread)

    def drop(self, read: int, in_use: float) -> list[ClauseBatch]:
        """Those before `read`, and older ones while the log is too large; but none from `in_use` on."""
        dropped = []
        while self._entries and self.start < in_use and (self.start < read or self._numbers > MAX_NUMBERS):
            dropped.append(self._entries.popleft().batch)
            self.start += 1
            self._numbers -= dropped[-1].clauses.size
        return dropped


def export_limit(members: int) -> int:
    """The numbers that one may send in a slice. It then chooses its clauses of lowest glue."""
    return max(EXPORT_NUMBERS // members, MIN_EXPORT_NUMBERS)
