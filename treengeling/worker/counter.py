"""Counts or lists the models of a region: by backtracking, with clause learning where that gets stuck.

Backtracking is the quicker where models are dense. If it finds none in a branch for long, a solver that
learns clauses, the oracle, is asked about that branch. A refutation closes it, and a model shows the way.
The two take turns with doubling budgets, and the one that has answered more often gets the larger part.
"""

from array import array

import numpy as np

from treengeling.common.messages import Region, RunSlice, SliceEnded, Space
from treengeling.core.enumeration import EnumeratorNode
from treengeling.core.incremental_node import IncrementalNode
from treengeling.core.pooled import StopFlag
from treengeling.result import Status

# The oracle gets 2^trust steps for each of backtracking. Either must keep enough to show that it is quicker.
MIN_TRUST, MAX_TRUST = -5, 4


class Counter:
    """It serves any region of its space, since the oracle learns only what follows from the clauses."""

    def __init__(self, space: Space, stop: StopFlag, memory_limit: int = 0) -> None:
        self._space, self._stop = space, stop
        self._enumerator = EnumeratorNode.load(
            space.clauses, space.variables, space.shown, space.is_listing, stop, memory_limit
        )
        self._oracle: IncrementalNode | None = None
        self._oracle_steps = self._questions = self._trust = 0
        self._region: Region | None = None  # that the enumerator is in
        self._stuck_since = -1  # the enumerator's steps on entering the branch that the oracle works on
        self._patience = self._owed = 0  # in that branch: the enumerator's steps, and the oracle's still due

    def run(self, command: RunSlice) -> SliceEnded:
        assert command.region is not None and command.step_limit is not None
        enumerator, before = self._enumerator, self._statistics()
        if command.region != self._region:
            enumerator.enter(*command.region)
            self._stuck_since, self._owed = -1, 0
        end = self._steps() + command.step_limit
        while (left := end - self._steps()) > 0 and not self._stop.is_set():
            if self._owed > 0:
                self._ask_oracle(min(self._owed, left))
            elif not self._backtrack(left, command.model_limit):
                break
        rest = enumerator.region()
        self._region = None if rest is None else Region(*rest)
        counts = {name: value - before.get(name, 0) for name, value in self._statistics().items()}
        return SliceEnded(
            command.worker,
            command.node,
            Status.UNSAT if rest is None else Status.UNKNOWN,
            steps=counts["steps"],
            region=self._region,
            found=enumerator.take_count(),
            models=enumerator.take_models(),
            counts=counts,
        )

    def _backtrack(self, steps: int, models: int) -> bool:
        """False if the slice is over."""
        enumerator = self._enumerator
        first = self._space.patience + self._space.clauses.size if self._space.patience else 1
        first >>= max(self._trust, 0)
        is_stuck = enumerator.visit(steps, self._patience if self._stuck_since >= 0 else first, models)
        if self._stuck_since not in (-1, enumerator.fresh_since):
            self._stuck_since, self._trust = -1, max(self._trust - 1, MIN_TRUST)
        if is_stuck:
            spent = enumerator.steps - enumerator.fresh_since + 1
            self._stuck_since, self._patience = enumerator.fresh_since, 2 * spent
            self._owed = int(spent * 2.0**self._trust) + 1
        return is_stuck

    def _ask_oracle(self, steps: int) -> None:
        enumerator, oracle = self._enumerator, self._oracle or self._new_oracle()
        oracle.assume_all(bytearray(array("i", enumerator.fresh_cube())))
        status, self._oracle_steps = oracle.search(None, steps), oracle.steps
        self._questions += 1
        self._owed -= steps
        if not status:
            return
        self._stuck_since, self._owed, self._trust = -1, 0, min(self._trust + 1, MAX_TRUST)
        if status == Status.UNSAT:
            enumerator.close_fresh()
            return
        values, model = oracle.model(), np.full(self._space.variables, -1, np.int8)
        model[: values.size] = values
        enumerator.follow(model)
        enumerator.visit(0, self._patience)

    def _new_oracle(self) -> IncrementalNode:
        space = self._space
        oracle = self._oracle = IncrementalNode.empty(space.options, space.seed, self._stop)
        oracle.add(bytearray(space.clauses.tobytes()), 0)
        oracle.freeze_all(bytearray(np.arange(1, space.shown + 1, dtype=np.int32).tobytes()))
        return oracle

    def _steps(self) -> int:
        return self._enumerator.steps + self._oracle_steps

    def _statistics(self) -> dict[str, int]:
        learned = self._oracle.statistics() if self._oracle else {}
        counts = {name: count + learned.get(name, 0) for name, count in self._enumerator.statistics().items()}
        return counts | {"propagations": learned.get("propagations", 0), "oracle_calls": self._questions}
