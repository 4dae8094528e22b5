"""The scheduler's settings, and the two quantities that it adapts."""

import math
from collections import deque
from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    min_conflicts: int = 1_000
    initial_conflicts: int = 10_000
    max_conflicts: int = 100_000
    eager: bool = True
    nodes_per_worker: int = 8
    host_memory: int = 2**62  # bytes of nodes on one host at which splitting stops
    top_level_steps: int = 5_000_000
    portfolio_steps: int = 5_000_000
    min_top_level_share: float = 0.03
    max_top_level_share: float = 0.5
    batch_steps: int = 0  # a worker gets slices together until they are expected to take this long


class ConflictLimit:
    """The limit of a slice, adjusted after every few slices by what became of them."""

    RISE = 1.25
    FALL = 0.7

    def __init__(self, policy: Policy, window: int) -> None:
        self._policy = policy
        self._window = window
        self._closed = self._opened = self._held = 0
        self.value = self._clamped(policy.initial_conflicts)

    def record(self, *, closed: bool = False, opened: bool = False) -> None:
        """A slice that did neither was held back by the memory limit."""
        self._closed += closed
        self._opened += opened
        self._held += not (closed or opened)
        if self._closed + self._opened + self._held < self._window:
            return
        if self._held or self._closed > self._opened:
            self.value = self._clamped(self.value * self.RISE + 1)
        else:
            self.value = self._clamped(self.value * self.FALL)
        self._closed = self._opened = self._held = 0

    def _clamped(self, value: float) -> int:
        return max(self._policy.min_conflicts, min(int(value), self._policy.max_conflicts))


class TopLevelShare:
    """Divides the steps between the top-level worker and the tree.

    Nothing tells how far the top-level worker is, so it is expected to need some multiple of what it has
    had. The tree's rest follows from what it closed in the later half of its work. The tree gets the
    most where that is short beside all steps so far, and the least where it is very long.
    """

    NEAR = 30.0  # the tree's rest over the steps so far
    FAR = 1000.0

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._history: deque[tuple[int, float]] = deque([(0, 0.0)])  # tree steps and progress
        self._progress = 0.0
        self._credit = 0.0
        self.tree_steps = 0
        self.top_level_steps = 0

    def record_tree(self, steps: int, progress: float) -> None:
        self.tree_steps += steps
        self._progress = progress
        self._credit += steps * self.share
        if self.tree_steps > 1.02 * self._history[-1][0]:
            self._history.append((self.tree_steps, progress))
        while len(self._history) > 1 and 2 * self._history[1][0] <= self.tree_steps:
            self._history.popleft()

    def record_top_level(self, steps: int) -> None:
        self.top_level_steps += steps
        # What it can't use while it is running anyway is not saved up.
        self._credit = min(self._credit - steps * (1 - self.share), steps)

    @property
    def top_level_is_due(self) -> bool:
        return self._credit >= 0

    @property
    def share(self) -> float:
        low, high = self._policy.min_top_level_share, self._policy.max_top_level_share
        steps, progress = self._history[0]
        if self._progress <= progress:
            return high
        rest = (1 - self._progress) * (self.tree_steps - steps) / (self._progress - progress)
        distance = rest / (self.tree_steps + self.top_level_steps + 1)
        position = math.log(max(distance, self.NEAR) / self.NEAR) / math.log(self.FAR / self.NEAR)
        return low + (high - low) * min(position, 1.0)
