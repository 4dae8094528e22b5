"""What the open nodes of the learning tree will cost, judged by the nodes like them that have run.

A node costs what the slices of similar nodes did, and as often as those split, their children's cost more.
Nodes may be similar in depth, or in the number of their free variables. Either estimate can be far too high
after one deep dive, and seldom both are.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass
from random import Random
from typing import NamedTuple

from treengeling.common.messages import NodeId

MAX_COST = 1e100
MAX_SAMPLES = 2_048
RENEWAL_DIVISOR = 32  # the costs by size are worked out anew when the slices have grown by one in so many


class Forecast(NamedTuple):
    """Of a tree's steps."""

    spent: float
    remaining: float
    least: float  # that may remain
    most: float

    @classmethod
    def within(cls, factor: float, spent: float, remaining: float) -> "Forecast":
        return cls(spent, remaining, remaining / factor, remaining * factor)

    @property
    def total(self) -> float:
        return self.spent + self.remaining


@dataclass
class Stratum:
    """What became of the slices at one depth."""

    steps: int = 0
    closed: int = 0
    split: int = 0


class ByDepth:
    def __init__(self, strata: Iterable[Sequence[int]], open_depths: Iterable[int]) -> None:
        self._strata = [Stratum(*stratum) for stratum in strata]
        self._open_at = Counter(open_depths)
        self.leaves = sum(stratum.closed for stratum in self._strata)

    def notes(self) -> list[tuple[int, ...]]:
        return list(map(astuple, self._strata))

    def record(self, depth: int, steps: int, closed: bool, split: bool) -> None:
        while depth >= len(self._strata):
            self._strata.append(Stratum())
        stratum = self._strata[depth]
        stratum.steps += steps
        stratum.closed += closed
        stratum.split += split
        self.leaves += closed
        self._open_at[depth] -= closed or split
        self._open_at[depth + 1] += 2 * split

    def remaining_steps(self, unseen: float) -> float:
        """`unseen` is the cost of a node that is deeper than any that has run."""
        cost = unseen
        total = cost * self._open_at[len(self._strata)]
        for depth in reversed(range(len(self._strata))):
            stratum = self._strata[depth]
            cost = (stratum.steps + 2 * stratum.split * cost) / max(stratum.closed + stratum.split, 1)
            cost = min(cost, MAX_COST)
            total += cost * self._open_at[depth]
        return total


class Sample(NamedTuple):
    size: int
    steps: int
    children: tuple[int, ...]  # their sizes


class BySize:
    """It tells the easy side of an uneven split from the hard one. A checkpoint doesn't keep the sizes."""

    def __init__(self, seed: int) -> None:
        self._open: dict[NodeId, int] = {}  # the sizes that are known
        self._random = Random(seed)
        self._samples: list[Sample] = []
        self._slices = self._renewal = 0
        self._sizes: list[int] = []  # of the samples at the last renewal, rising
        self._sums = [0.0]  # of their costs
        self._neighbours = 0  # on either side
        self._unseen = self._total = 0.0

    def record(self, node: NodeId, steps: int, children: dict[NodeId, int]) -> None:
        """Of a node that closed or split."""
        if node in self._open:
            sample = Sample(self._open.pop(node), steps, tuple(children.values()))
            self._total -= self._cost(sample.size)
            self._slices += 1
            if len(self._samples) < MAX_SAMPLES:
                self._samples.append(sample)
            elif (slot := self._random.randrange(self._slices)) < MAX_SAMPLES:
                self._samples[slot] = sample
        self._open.update(children)
        self._total += sum(map(self._cost, children.values()))

    def size_of(self, node: NodeId) -> float:
        return self._open.get(node, math.inf)

    def remaining_steps(self, open_nodes: int, unseen: float) -> float:
        if not self._samples or len(self._open) < open_nodes:
            return math.inf
        if self._slices >= self._renewal:
            self._renew(unseen)
        return max(self._total, unseen)

    def _renew(self, unseen: float) -> None:
        """Children are smaller than their parents, so the smallest samples come first."""
        self._renewal = self._slices + 1 + self._slices // RENEWAL_DIVISOR
        self._sizes, self._sums, self._unseen = [], [0.0], unseen
        self._neighbours = max(2, math.isqrt(len(self._samples)) // 2)
        for sample in sorted(self._samples):
            cost = min(sample.steps + sum(map(self._cost, sample.children)), MAX_COST)
            self._sizes.append(sample.size)
            self._sums.append(self._sums[-1] + cost)
        self._total = sum(map(self._cost, self._open.values()))

    def _cost(self, size: int) -> float:
        """The mean over the samples of that size, and over their neighbours if they are few."""
        low, high = bisect_left(self._sizes, size), bisect_right(self._sizes, size)
        missing = max(self._neighbours - (high - low) // 2, 0)
        low, high = max(low - missing, 0), min(high + missing, len(self._sizes))
        return (self._sums[high] - self._sums[low]) / (high - low) if high > low else self._unseen
