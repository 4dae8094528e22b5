"""What the open nodes of the learning tree will cost, judged by the nodes of their size that have run.

A node's size is the number of its free variables, which tells the easy side of an uneven split from the hard
one. It costs what the slices of such nodes did, and as often as those split, their children's cost more.
"""

import math
from bisect import bisect_left, bisect_right
from random import Random
from typing import NamedTuple

from treengeling.common.messages import NodeId

MAX_COST = 1e100
MAX_SAMPLES = 2_048
RENEWAL_DIVISOR = 32  # the costs by size are worked out anew when the slices have grown by one in so many


class Sample(NamedTuple):
    size: int
    steps: int
    children: tuple[int, ...]  # their sizes


class TreeSize:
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

    def remaining_steps(self, open_nodes: int, unseen: float) -> float | None:
        """`unseen` is the cost of a node that is smaller than any that has run.

        A resumed node has no size until it splits, and is taken to cost as much as the others.
        """
        if not (self._samples and self._open):
            return None
        if self._slices >= self._renewal:
            self._renew(unseen)
        return max(self._total, unseen) * open_nodes / len(self._open)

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
