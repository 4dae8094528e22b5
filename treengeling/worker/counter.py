"""Counts or lists the models under a path: by backtracking, with clause learning where that gets stuck.

Backtracking is the quicker where models are dense. If it finds none in a branch for long, a solver that
learns clauses, the oracle, is asked about that branch. A refutation closes it, and a model shows the way.
The two take turns with doubling budgets, and the one that has answered more often gets the larger part.
"""

from array import array
from dataclasses import replace
from random import Random

import numpy as np

from treengeling.common.messages import Path, RunSlice, SliceEnded, Space
from treengeling.core.counter_node import ComponentCache, CounterNode
from treengeling.core.incremental_node import IncrementalNode
from treengeling.core.pooled import StopFlag
from treengeling.result import Status

# The oracle gets 2^trust steps for each of backtracking. Either must keep enough to show that it is quicker.
MIN_TRUST, MAX_TRUST = -5, 4


class Counter:
    """It serves any path of its space, since the oracle learns only what holds in every model that counts."""

    def __init__(
        self, space: Space, cache: ComponentCache, stop: StopFlag, memory_limit: int = 0, index: int = 0
    ) -> None:
        """Counters that share a cache differ in `index`, and so take their branches in different orders."""
        self._space, self._stop = space, stop
        self._node = CounterNode.load(
            space.clauses, space.variables, space.shown, space.is_listing, stop, memory_limit
        )
        if space.order is not None:
            self._node.keep_least(space.order, space.options["minimality_cutoff"])
        elif not space.is_listing:
            self._node.split_into_components(cache, space.priorities)
        if space.priorities is not None and index:
            bits = np.frombuffer(Random(space.seed + (index << 32)).randbytes(space.variables), np.int8)
            self._node.set_phases(np.where(bits < 0, np.int8(-1), np.int8(1)))
        self._reported = 0  # models of its cube
        self._oracle: IncrementalNode | None = None
        self._oracle_steps = self._questions = self._trust = 0
        self._share = 0.0  # of the search space, that is left under its path
        self._stuck_since = -1  # the steps of backtracking on entering the branch that the oracle works on
        self._patience = self._owed = (
            0  # in that branch: the steps of backtracking, and the oracle's still due
        )

    def enter(self, path: Path) -> None:
        assert not path.levels
        self._node.enter(path.trail, path.share)
        self._stuck_since, self._owed, self._share, self._reported = -1, 0, path.share, 0

    def run(self, command: RunSlice) -> SliceEnded:
        assert command.step_limit is not None
        node, before, share = self._node, self._statistics(), self._share
        end = self._steps() + command.step_limit
        while (left := end - self._steps()) > 0 and not self._stop.is_set():
            if self._owed > 0:
                self._ask_oracle(min(self._owed, left))
            elif not self._backtrack(left, command.model_limit):
                break
        path, count = Path(*rest) if (rest := node.path()) else None, node.count()
        self._share = path.whole_share if path else 0.0
        counts = {name: value - before.get(name, 0) for name, value in self._statistics().items()}
        event = SliceEnded(
            command.worker,
            command.node,
            Status.UNKNOWN if path else Status.UNSAT,
            steps=counts["steps"],
            closed_share=max(share - self._share, 0.0),
            paths=(path,) if path else (),
            found=count - self._reported,
            models=node.take_models(),
            counts=counts,
        )
        self._reported = count
        return self._split(event, path) if command.dual is not None and path and path.levels else event

    def _split(self, event: SliceEnded, path: Path) -> SliceEnded:
        """The dual is the first branch that was put off, which is likely the largest."""
        (size, decision, other), *levels = path.levels
        kept, dual = replace(path, levels=tuple(levels)), Path(path.trail[:size], share=other)
        self._node.give_away_first_fork()
        self._share = kept.whole_share
        if self._stuck_since != self._node.fresh_since:
            self._stuck_since, self._owed = -1, 0
        return replace(event, split_literal=decision, paths=(kept, dual))

    def _backtrack(self, steps: int, models: int) -> bool:
        """False if the slice is over."""
        node = self._node
        first = self._space.patience + self._space.clauses.size if self._space.patience else 1
        if self._space.priorities is None:  # else it learns clauses itself
            first >>= max(self._trust, 0)
        is_stuck = node.visit(steps, self._patience if self._stuck_since >= 0 else first, models)
        if self._stuck_since not in (-1, node.fresh_since):
            self._stuck_since, self._trust = -1, max(self._trust - 1, MIN_TRUST)
        if is_stuck:
            spent = node.steps - node.fresh_since + 1
            self._stuck_since, self._patience = node.fresh_since, 2 * spent
            self._owed = int(spent * 2.0**self._trust) + 1
        return is_stuck

    def _ask_oracle(self, steps: int) -> None:
        node, oracle = self._node, self._oracle or self._new_oracle()
        oracle.assume_all(bytearray(array("i", node.fresh_cube())))
        status, self._oracle_steps = oracle.search(None, steps), oracle.steps
        self._questions += 1
        self._owed -= steps
        if not status:
            return
        self._stuck_since, self._owed, self._trust = -1, 0, min(self._trust + 1, MAX_TRUST)
        if status == Status.UNSAT:
            node.close_fresh()
            return
        values, model = oracle.model(), np.full(self._space.variables, -1, np.int8)
        model[: values.size] = values
        node.follow(model)

    def _new_oracle(self) -> IncrementalNode:
        space = self._space
        oracle = self._oracle = IncrementalNode.empty(space.options, space.seed, self._stop)
        oracle.add(bytearray(space.clauses.tobytes()), 0)
        oracle.freeze_all(bytearray(np.arange(1, space.shown + 1, dtype=np.int32).tobytes()))
        if space.order is not None:
            oracle.keep_least(space.order)
        return oracle

    def _steps(self) -> int:
        return self._node.steps + self._oracle_steps

    def _statistics(self) -> dict[str, int]:
        learned = self._oracle.statistics() if self._oracle else {}
        counts = {name: count + learned.get(name, 0) for name, count in self._node.statistics().items()}
        return counts | {"propagations": learned.get("propagations", 0), "oracle_calls": self._questions}
