"""The tree whose nodes run look-ahead search, and give a branch back whenever more nodes are wanted."""

import math
from dataclasses import replace
from typing import Any

from treengeling.common.messages import Command, NodeId, Role, RunSlice, Setup, SliceEnded
from treengeling.scheduler.approach import Placed, SchedulerContext
from treengeling.scheduler.forecast import Forecast
from treengeling.scheduler.state import SavedTree
from treengeling.scheduler.tree import Tree

HURRY_DIVISOR = 16
ENOUGH_PROBES = 40
MAX_SCOUT_STRETCH = 20
SCOUT_SHARE = 0.02  # of the tree's steps, once it has enough probes and the lead
PROBING_SHARE = 0.8  # until then
# Where one probe makes up the whole estimate, far larger subtrees are likely yet to be met. The estimate and
# the scout's share then grow by this much: a lead that is given in error, against one that is withheld.
MAX_DOUBT = 6
LEAST_SPREAD, STANDARD_ERRORS = 1.5, 2.5  # of the interval; the first is for the speed of a step
SAMPLING_SHARE = 0.85  # of the scouts in an estimate; the search gets the rest, and shows its speed


class LookaheadTree(Tree):
    """With a scout, which probes random paths from the root, it has an estimate."""

    name = "look-ahead"

    def __init__(
        self,
        context: SchedulerContext,
        setup: Setup,
        saved: SavedTree,
        notes: dict[str, Any],
        scout: Setup | None,
    ) -> None:
        super().__init__(context, setup, saved, notes)
        self._scout_setup = scout
        self._idle_scouts: list[Placed] = []
        self._busy_scouts: dict[NodeId, Placed] = {}
        self._probe_steps = max(self._policy.lookahead_steps // 10, 1)
        self._scout_steps: int = notes.get("scout_steps", 0)
        self._probe_sum: float = notes.get("probe_sum", 0.0)
        self._probe_norm: float = notes.get("probe_norm", 0.0)  # the root of the sum of their squares
        self.probes: int = notes.get("probes", 0)  # that ended
        self.cut_probes: int = notes.get("cut_probes", 0)

    def notes(self) -> dict[str, Any]:
        probes = {"probe_sum": self._probe_sum, "probes": self.probes, "cut_probes": self.cut_probes}
        return super().notes() | probes | {"probe_norm": self._probe_norm, "scout_steps": self._scout_steps}

    def expected_steps(self) -> float:
        return self._scout_slice() if self._scout_is_due() else self._node_slice()

    def remaining_steps(self) -> float:
        """Probes tend to miss a large subtree, so the search itself corrects an estimate that it outlasts."""
        if self.probes <= self.cut_probes:
            return math.inf
        spent = self.steps - self._scout_steps
        total = self._doubt() * self._probe_sum / (self.probes + self.cut_probes)
        if spent < total:
            return max(total - spent, spent * min(1 - self.progress, 0.5))
        return spent * (1 if self.progress < 0.5 else 0.5)

    def forecast(self) -> Forecast | None:
        """The probes' mean is more often too low than too high, so it is raised by its standard error."""
        if self.probes <= self.cut_probes:
            return None
        spent = self.steps - self._scout_steps
        total = (1 + self.error) * self._probe_sum / (self.probes + self.cut_probes)
        spread = LEAST_SPREAD * math.exp(STANDARD_ERRORS * self.error)
        floor = spent * min(1 - self.progress, 0.5)
        remaining = max(total - spent, floor)
        return Forecast(
            spent,
            remaining,
            max(total / spread - spent, remaining / (2 * spread)),
            max(total * spread - spent, 2 * floor),
        )

    @property
    def error(self) -> float:
        """The standard error of the probes' mean, over the mean."""
        probes = max(self.probes, 1)
        return math.sqrt(max((self._probe_norm / (self._probe_sum + 1)) ** 2 - 1 / probes, 1 / probes**2))

    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]:
        if self._scout_is_due() and (scout := self._scout_on(self._context.pool.host_of[worker])):
            self._busy_scouts[scout.id] = scout
            return [scout.next_slice(worker, step_limit=self._scout_slice())]
        host = self._stocked_host(worker)
        if not host.ready:
            return []
        steps = self._node_slice()
        if self._context.pool.size == 1 or not self._lacks_nodes(host):
            return [self._slice_for(worker, host.ready.pop(), step_limit=steps)]
        node = host.ready.pop(0)
        if self._context.pool.is_large:
            steps //= self._haste()
        elif len(host.ready) < 2:
            steps //= HURRY_DIVISOR
        return [self._slice_for(worker, node, step_limit=max(steps, 1), dual=self._dual_for(node))]

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        if command.role is not Role.SCOUT:
            self._advance(event.closed_share)
            return super().end_slice(command, event)
        self._idle_scouts.append(self._busy_scouts.pop(event.node))
        self._scout_steps += event.steps
        self._probe_sum += sum(event.estimates)
        self._probe_norm = math.hypot(self._probe_norm, *event.estimates)
        self.probes += len(event.estimates) - event.probe_was_cut
        self.cut_probes += event.probe_was_cut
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
            seed += (len(self._idle_scouts) + len(self._busy_scouts) + self.probes << 32) % 2**63
            scout.build_on(host, self._context.clone, replace(self._scout_setup, seed=seed))
        return scout

    def _doubt(self) -> float:
        """A factor. It falls towards 1 with the square of the number of probes that carry weight."""
        return 1 + MAX_DOUBT * min(1.0, self._probe_norm / (self._probe_sum + 1)) ** 4

    def _node_slice(self) -> int:
        return self._context.slice_steps(self._policy.lookahead_steps, self._stretch())

    def _scout_slice(self) -> int:
        return int(self._probe_steps * min(self._context.pool.stretch, MAX_SCOUT_STRETCH))

    def _scout_is_due(self) -> bool:
        if self._scout_setup is None or (self._busy_scouts and not self._policy.samples):
            return False
        if self._policy.samples:
            return self._scout_steps <= SAMPLING_SHARE * self.steps
        share = SCOUT_SHARE * self._doubt() if self.probes >= ENOUGH_PROBES and self.leads else PROBING_SHARE
        return self._scout_steps <= share * self.steps
