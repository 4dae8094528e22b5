from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from treengeling.common.order import Order
from treengeling.core.pooled import StopFlag

_Numbers = NDArray[np.int32]
_Forks = tuple[tuple[int, float], ...]

class EnumeratorNode:
    """Its first `shown` variables tell models apart. A fork is a position among the literals, and a share."""

    @staticmethod
    def load(
        clauses: _Numbers, variables: int, shown: int, is_listing: bool, stop: StopFlag, memory_limit: int = 0
    ) -> EnumeratorNode: ...
    def keep_least(self, order: Order, cutoff: int) -> None:
        """Count only the least model of each class. A test of a partial assignment gets `cutoff` steps."""
    def enter(self, literals: Sequence[int], forks: _Forks, share: float, fresh: int) -> None: ...
    def path(self) -> tuple[tuple[int, ...], _Forks, float, int] | None:
        """What is left of the one that it entered."""
    def visit(self, steps: int, patience: int, models: int = 0) -> bool:
        """Until it holds that many listed models. True if it spent `patience` steps in one fresh branch."""
    def fresh_cube(self) -> list[int]:
        """Of the largest branch that it is in and that has had no model."""
    def close_fresh(self) -> None:
        """That cube has no model."""
    def follow(self, model: NDArray[np.int8]) -> None:
        """That cube has this one, which the next visit goes to first."""
    def take_count(self) -> int: ...
    def take_models(self) -> bytes:
        """A row of `variables // 8 + 1` bytes for each, with the first variable in the lowest bit."""
    def statistics(self) -> dict[str, int]: ...
    @property
    def steps(self) -> int: ...
    @property
    def fresh_since(self) -> int:
        """The steps at which it entered the fresh branch."""

def component_labels(clauses: _Numbers, variables: int) -> _Numbers:
    """At each variable's number, a label that it shares with those that clauses connect it with."""

def joined_rows(
    rows: bytes,
    variables: int,
    names: _Numbers,
    steps: _Numbers,
    clauses: _Numbers,
    xors: _Numbers,
    shown: _Numbers,
) -> bytes | None:
    """Rows over `shown`, from rows over `names` and the reconstruction steps. None if one is no model."""
