"""One call of an incremental solver: slices of search, until an answer, a budget's end or a stop."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treengeling.common.machine import usable_cores
from treengeling.common.settings import Settings
from treengeling.core.incremental_node import IncrementalNode
from treengeling.incremental.given_formula import unpacked
from treengeling.incremental.parallel_job import ParallelJob, extended_model
from treengeling.result import Status

SLICE_STEPS = 2_000_000  # between looks at signals, callbacks and the parallel job
UNSAT = int(Status.UNSAT)


class Budget(NamedTuple):
    """What one call may use. None is no limit."""

    conflicts: int | None = None
    propagations: int | None = None


NO_BUDGET = Budget()


@dataclass(slots=True)
class SolveCall:
    """All literals are in the node's numbers."""

    node: IncrementalNode
    assumptions: bytearray
    settings: Settings
    should_end: Callable[[], object]  # asked between slices
    was_helped: bool = False
    core: list[int] | None = None
    is_core_trivial: bool = False  # the core is all assumptions, and the node has yet to learn that they fail
    values: NDArray[np.int8] | None = None  # None if a model is on the node's trail

    def run(self, budget: Budget) -> int:
        """Search within the budget. Other workers join only a call that has none."""
        node, job = self.node, None
        conflicts, propagations = budget
        node.assume_all(self.assumptions)
        first_conflict, first_propagation = node.conflicts, node.propagations
        may_start_job = budget == NO_BUDGET
        conflicts_left, steps = conflicts, min(propagations or SLICE_STEPS, SLICE_STEPS)
        try:
            while not (status := node.search(conflicts_left, steps)):
                spent = node.conflicts - first_conflict
                conflicts_left = conflicts and conflicts - spent
                if propagations is not None:
                    steps = min(propagations - node.propagations + first_propagation, SLICE_STEPS)
                if self.should_end() or steps <= 0 or (conflicts_left is not None and conflicts_left <= 0):
                    return 0
                if job is not None and job.result.done():
                    return self._take_answer(job)
                if may_start_job and spent >= self.settings.values["solo_conflicts"]:
                    may_start_job, job = False, self._start_job()
        finally:
            if job is not None:
                job.close()
        if status == UNSAT:
            self.core = node.failed_assumptions()
        return status

    def _start_job(self) -> ParallelJob | None:
        if (workers := (self.settings.workers or usable_cores()) - 1) == 0:
            return None
        self.was_helped = True
        return ParallelJob(self.node, unpacked(self.assumptions), replace(self.settings, workers=workers))

    def _take_answer(self, job: ParallelJob) -> int:
        result = job.result.result()
        if result.model is not None:
            self.values = extended_model(self.node, result.model)
        elif result.status is Status.UNSAT:
            self.core, self.is_core_trivial = list(dict.fromkeys(unpacked(self.assumptions))), True
        return int(result.status)
