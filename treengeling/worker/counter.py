"""Counts or lists the models under a path: by backtracking, with clause learning where that gets stuck.

Backtracking is the quicker where models are dense. If it finds none in a branch for long, a solver that
learns clauses, the oracle, is asked about that branch. A refutation closes it, and a model shows the way.
The two take turns with doubling budgets, and the one that has answered more often gets the larger part.
"""

from array import array
from dataclasses import replace

import numpy as np

from treengeling.common.messages import Path, RunSlice, SliceEnded, Space
from treengeling.core.enumeration import EnumeratorNode
from treengeling.core.incremental_node import IncrementalNode
from treengeling.core.pooled import StopFlag
from treengeling.result import Status

# The oracle gets 2^trust steps for each of backtracking. Either must keep enough to show that it is quicker.
MIN_TRUST, MAX_TRUST = -5, 4


class Counter:
    """It serves any path of its space, since the oracle learns only what holds in every model that counts."""

    def __init__(self, space: Space, stop: StopFlag, memory_limit: int = 0) -> None:
        self._space, self._stop = space, stop
        self._enumerator = EnumeratorNode.load(
            space.clauses, space.variables, space.shown, space.is_listing, stop, memory_limit
        )
        if space.order is not None:
            self._enumerator.keep_least(space.order, space.options["minimality_cutoff"])
        self._oracle: IncrementalNode | None = None
        self._oracle_steps = self._questions = self._trust = 0
        self._share = 0.0  # of the search space, that is left under its path
        self._stuck_since = -1  # the enumerator's steps on entering the branch that the oracle works on
        self._patience = self._owed = 0  # in that branch: the enumerator's steps, and the oracle's still due

    def enter(self, path: Path, fresh: int | None = None) -> None:
        """Under the first `fresh` literals no model has been found, and no branch was given away."""
        forks = tuple((size, share) for size, _, share in path.levels)
        self._enumerator.enter(path.trail, forks, path.share, len(path.trail) if fresh is None else fresh)
        self._stuck_since, self._owed, self._share = -1, 0, path.whole_share

    def run(self, command: RunSlice) -> SliceEnded:
        assert command.step_limit is not None
        enumerator, before, share = self._enumerator, self._statistics(), self._share
        end = self._steps() + command.step_limit
        while (left := end - self._steps()) > 0 and not self._stop.is_set():
            if self._owed > 0:
                self._ask_oracle(min(self._owed, left))
            elif not self._backtrack(left, command.model_limit):
                break
        path, fresh = self._path()
        self._share = path.whole_share if path else 0.0
        counts = {name: value - before.get(name, 0) for name, value in self._statistics().items()}
        event = SliceEnded(
            command.worker,
            command.node,
            Status.UNKNOWN if path else Status.UNSAT,
            steps=counts["steps"],
            closed_share=max(share - self._share, 0.0),
            paths=(path,) if path else (),
            found=enumerator.take_count(),
            models=enumerator.take_models(),
            counts=counts,
        )
        if command.dual is None or not (path and path.levels):
            return event
        (size, decision, other), *levels = (
            path.levels
        )  # the first branch that was put off, likely the largest
        kept, dual = replace(path, levels=tuple(levels)), Path(path.trail[:size], share=other)
        self.enter(kept, max(fresh, size + 1))
        return replace(event, split_literal=decision, paths=(kept, dual))

    def _path(self) -> tuple[Path | None, int]:
        if (left := self._enumerator.path()) is None:
            return None, 0
        trail, forks, share, fresh = left
        return Path(trail, tuple((size, trail[size], other) for size, other in forks), share), fresh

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
        if space.order is not None:
            oracle.keep_least(space.order)
        return oracle

    def _steps(self) -> int:
        return self._enumerator.steps + self._oracle_steps

    def _statistics(self) -> dict[str, int]:
        learned = self._oracle.statistics() if self._oracle else {}
        counts = {name: count + learned.get(name, 0) for name, count in self._enumerator.statistics().items()}
        return counts | {"propagations": learned.get("propagations", 0), "oracle_calls": self._questions}
