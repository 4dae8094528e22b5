from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag

class LookaheadNode:
    """A look-ahead solver. Its methods mean what those of `Node` do."""

    @staticmethod
    def from_clone(clone: Node, seed: int) -> LookaheadNode:
        """With the clauses and options of a fresh internal clone."""
    @staticmethod
    def restore(
        snapshot: Sequence[NDArray[np.uint8]], stop: StopFlag, memory_limit: int = 0
    ) -> LookaheadNode: ...
    def snapshot(self) -> list[NDArray[np.uint8]]: ...
    def search(self, conflicts: int | None = None, steps: int | None = None) -> int:
        """It has no conflicts to count."""
    def probe(self, steps: int) -> tuple[float, bool, NDArray[np.int8] | None]:
        """Follow a random path for that many steps at most.

        Returns an estimate of the whole search's steps, whether the path ended, and a model if it met one.
        """
    def choose_split(self) -> int:
        """The lowest decision, whose other branch is unexplored."""
    def hand_over(self) -> bytes: ...
    def split(self, literal: int) -> LookaheadNode: ...
    def enter(self, cube: Sequence[int], facts: Sequence[int], share: float) -> None:
        """Move a fresh node into a cube, of which that share of the whole search space is left."""
    def path(self) -> tuple[tuple[int, ...], tuple[tuple[int, int, float], ...], float]:
        """The fields of a `messages.Path`."""
    def import_clauses(self, literals: Sequence[int]) -> None:
        """It takes only the units."""
    def model(self) -> NDArray[np.int8]: ...
    def take_proof(self) -> bytes: ...
    def take_witnesses(self) -> tuple[int, ...]: ...
    def take_closed_share(self) -> float:
        """Of the whole search space, since the last call."""
    def statistics(self) -> dict[str, int]: ...
    @property
    def memory(self) -> int: ...
