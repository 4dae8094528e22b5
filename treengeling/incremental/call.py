"""One call of an incremental solver: slices of search, until an answer, a budget's end or a stop."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from treengeling.common.machine import usable_cores
from treengeling.common.settings import Settings
from treengeling.core.incremental_node import IncrementalNode
from treengeling.incremental.helpers import Helpers, extended_model
from treengeling.incremental.problem import unpacked
from treengeling.result import Status

SLICE_STEPS = 2_000_000  # between looks at signals, callbacks and the helpers
UNSAT = int(Status.UNSAT)


@dataclass(slots=True)
class Call:
    """All literals are in the node's numbers."""

    node: IncrementalNode
    assumptions: bytearray
    settings: Settings
    should_end: Callable[[], object]  # asked between slices
    was_helped: bool = False
    core: list[int] | None = None
    is_core_rough: bool = False  # it is all the assumptions, and the node has yet to learn that they fail
    values: NDArray[np.int8] | None = None  # None if a model is on the node's trail

    def run(self, conflicts: int | None, propagations: int | None) -> int:
        """Within those budgets. Other workers join only a call that has none."""
        node, helpers = self.node, None
        node.assume_all(self.assumptions)
        first_conflict, first_propagation = node.conflicts, node.propagations
        may_call_helpers = conflicts is None and propagations is None
        conflicts_left, steps = conflicts, min(propagations or SLICE_STEPS, SLICE_STEPS)
        try:
            while not (status := node.search(conflicts_left, steps)):
                spent = node.conflicts - first_conflict
                conflicts_left = conflicts and conflicts - spent
                if propagations is not None:
                    steps = min(propagations - node.propagations + first_propagation, SLICE_STEPS)
                if self.should_end() or steps <= 0 or (conflicts_left is not None and conflicts_left <= 0):
                    return 0
                if helpers is not None and helpers.result.done():
                    return self._adopt(helpers)
                if may_call_helpers and spent >= self.settings.values["solo_conflicts"]:
                    may_call_helpers, helpers = False, self._call_helpers()
        finally:
            if helpers is not None:
                helpers.close()
        if status == UNSAT:
            self.core = node.failed_assumptions()
        return status

    def _call_helpers(self) -> Helpers | None:
        if (workers := (self.settings.workers or usable_cores()) - 1) == 0:
            return None
        self.was_helped = True
        return Helpers(self.node, unpacked(self.assumptions), replace(self.settings, workers=workers))

    def _adopt(self, helpers: Helpers) -> int:
        result = helpers.result.result()
        if result.model is not None:
            self.values = extended_model(self.node, result.model)
        elif result.status is Status.UNSAT:
            self.core, self.is_core_rough = list(dict.fromkeys(unpacked(self.assumptions))), True
        return int(result.status)
