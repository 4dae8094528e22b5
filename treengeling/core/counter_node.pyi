from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from treengeling.common.order import Order
from treengeling.core.pooled import StopFlag

class ComponentCache:
    """For the counters of one formula, on any threads. It stays within `limit` bytes."""

    def __init__(self, limit: int) -> None: ...
    @property
    def memory(self) -> int: ...

class CounterNode:
    """Its first `shown` variables tell models apart."""

    @staticmethod
    def load(
        clauses: NDArray[np.int32],
        variables: int,
        shown: int,
        is_listing: bool,
        stop: StopFlag,
        memory_limit: int = 0,
    ) -> CounterNode: ...
    def keep_least(self, order: Order, cutoff: int) -> None:
        """Count only the least model of each class. A test of a partial assignment gets `cutoff` steps."""
    def split_into_components(self, cache: ComponentCache, priorities: NDArray[np.float64] | None) -> None:
        """At every node, with priorities for its decisions; without them, where it pays."""
    def set_phases(self, values: NDArray[np.int8]) -> None: ...
    def enter(self, cube: Sequence[int], share: float) -> None: ...
    def path(self) -> tuple[tuple[int, ...], tuple[tuple[int, int, float], ...], float] | None:
        """The fields of the `Path` that is left of its cube."""
    def give_away_first_fork(self) -> None:
        """Its path must have one."""
    def visit(self, steps: int, patience: int, models: int = 0) -> bool:
        """Until it holds that many listed models. True if it spent `patience` steps in one fresh branch."""
    def fresh_cube(self) -> list[int]:
        """Of the largest branch that it is in and that has had no model."""
    def close_fresh(self) -> None:
        """That cube has no model."""
    def follow(self, model: NDArray[np.int8]) -> None:
        """That cube has this one, which the next visit goes to first."""
    def count(self) -> int:
        """The models of its cube that are not on its path, and were not given away."""
    def take_models(self) -> bytes:
        """A row of `variables // 8 + 1` bytes for each, with the first variable in the lowest bit."""
    def statistics(self) -> dict[str, int]: ...
    @property
    def steps(self) -> int: ...
    @property
    def fresh_since(self) -> int:
        """The steps at which it entered the fresh branch."""
