"""The tree whose nodes run look-ahead search. A scout estimates its size, by random paths from the root."""

import math
from dataclasses import replace
from typing import Any

from treengeling.common.messages import Command, NodeId, Role, RunSlice, Setup, SliceEnded
from treengeling.scheduler.approach import Placed, SchedulerContext
from treengeling.scheduler.depth_first_tree import DepthFirstTree
from treengeling.scheduler.state import SavedTree
from treengeling.scheduler.tree_size import MAX_COST

# The scout gets this part of the tree's estimated steps, over the probes that carry weight: an estimate that
# can be trusted, against the delay of the search.
SCOUT_PART = 1
SAMPLING_SHARE = 0.85  # of the scouts in an estimate; the search gets the rest, and shows its speed


class LookaheadTree(DepthFirstTree):
    name = "look-ahead"

    def __init__(
        self, context: SchedulerContext, setup: Setup, saved: SavedTree, notes: dict[str, Any]
    ) -> None:
        super().__init__(context, setup, saved, notes)
        self._scout_setup = next((one for one in context.setups if one.role is Role.SCOUT), None)
        self._idle_scouts: list[Placed] = []
        self._busy_scouts: dict[NodeId, Placed] = {}
        self._probe_steps = max(self._policy.lookahead_steps // 10, 1)
        self._scout_steps: int = notes.get("scout_steps", 0)
        self._probe_sum: float = min(notes.get("probe_sum", 0.0), MAX_COST)
        self._probe_norm: float = min(notes.get("probe_norm", 0.0), MAX_COST)  # their Euclidean norm
        self._probes: int = notes.get("probes", 0)  # that ended
        self._cut_probes: int = notes.get("cut_probes", 0)

    def notes(self) -> dict[str, Any]:
        probes = {"probe_sum": self._probe_sum, "probes": self._probes, "cut_probes": self._cut_probes}
        return super().notes() | probes | {"probe_norm": self._probe_norm, "scout_steps": self._scout_steps}

    def expected_steps(self) -> float:
        return self._probe_steps if self._scout_is_due() else super().expected_steps()

    def estimate(self) -> tuple[float, float] | None:
        """Two probes tell about as much as one dive. One that was cut gives only a lower bound."""
        if not self._probe_sum:
            return None
        remaining = max(self._mean_probe() - (self.steps - self._scout_steps), 0)
        return remaining, max(min(self._weighty_probes(), self._probes - self._cut_probes) / 2, 1)

    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]:
        if self._scout_is_due() and (scout := self._scout_on(self._context.pool.host_of[worker])):
            self._busy_scouts[scout.id] = scout
            return [scout.next_slice(worker, step_limit=self._probe_steps)]
        return super().next_slices(worker, filler)

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        if command.role is not Role.SCOUT:
            return super().end_slice(command, event)
        self._idle_scouts.append(self._busy_scouts.pop(event.node))
        self._scout_steps += event.steps
        self._probe_sum = min(self._probe_sum + sum(event.estimates), MAX_COST)
        self._probe_norm = min(math.hypot(self._probe_norm, *event.estimates), MAX_COST)
        self._probes += len(event.estimates) - event.probe_was_cut
        self._cut_probes += event.probe_was_cut
        if event.probe_was_cut:
            self._probe_steps = min(2 * self._probe_steps, self._policy.lookahead_steps)
        return []

    def lose_slice(self, command: RunSlice) -> None:
        if command.role is Role.SCOUT:
            del self._busy_scouts[command.node]
        else:
            super().lose_slice(command)

    def lose_host(self, index: int) -> None:
        self._idle_scouts = [scout for scout in self._idle_scouts if scout.host != index]
        self._busy_scouts = {node: scout for node, scout in self._busy_scouts.items() if scout.host != index}
        super().lose_host(index)

    def _scout_on(self, host: int) -> Placed | None:
        """A search has one scout, and an estimate one for each worker."""
        if scout := next((scout for scout in self._idle_scouts if scout.host == host), None):
            self._idle_scouts.remove(scout)
        elif self._scout_setup and (self._policy.samples or not self._idle_scouts):
            scout, seed = Placed(next(self._context.ids), Role.SCOUT), self._scout_setup.seed
            seed += (len(self._idle_scouts) + len(self._busy_scouts) + self._probes << 32) % 2**63
            scout.build_on(host, self._context.clone, replace(self._scout_setup, seed=seed))
        return scout

    def _mean_probe(self) -> float:
        return self._probe_sum / max(self._probes + self._cut_probes, 1)

    def _weighty_probes(self) -> float:
        """Their effective number. It is 1 if one probe makes up the whole sum."""
        return (self._probe_sum / self._probe_norm) ** 2 if self._probe_norm else 1

    def _scout_is_due(self) -> bool:
        if self._scout_setup is None or (self._busy_scouts and not self._policy.samples):
            return False
        if self._policy.samples:
            return self._scout_steps <= SAMPLING_SHARE * self.steps
        total = max(self._mean_probe(), self.steps - self._scout_steps)
        return self._scout_steps <= SCOUT_PART * total / self._weighty_probes()
