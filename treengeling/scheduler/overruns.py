"""Catches a tree that always looks nearly done, as one does whose splits only peel off easy cases."""

from collections import deque
from typing import NamedTuple

# An estimate is kept each time the tree's steps have grown by this factor: how soon a broken one is seen,
# against how many are kept.
SPACING = 1.2
# ... and forgotten when they have grown by this one: catching a tree that keeps overrunning, against
# holding its first poor guesses against it.
MEMORY = 16


class PastEstimate(NamedTuple):
    steps: int
    remaining: float


class Overruns:
    def __init__(self) -> None:
        self._kept: deque[PastEstimate] = deque()
        self._latest = PastEstimate(0, 0)

    def record(self, steps: int, remaining: float) -> None:
        self._latest = PastEstimate(steps, remaining)
        if not self._kept or steps > SPACING * self._kept[-1].steps:
            self._kept.append(self._latest)
        while self._kept[0].steps * MEMORY < steps:
            self._kept.popleft()

    def least_remaining(self) -> float:
        """The total is taken to overrun the steps so far as much as they have overrun an earlier estimate.

        That counts only as far as the estimate has not fallen since: a tree that was merely underrated
        does draw to its end, and must not lose the lead there.
        """
        steps, remaining = self._latest
        least = 0.0
        for then in self._kept:
            overrun = steps / (then.steps + then.remaining + 1)
            if overrun > 1:
                least = max(least, steps * (overrun - 1) * min(remaining / (then.remaining + 1), 1))
        return least
