"""The tree whose nodes learn clauses up to a conflict limit, and then split."""

import math
from random import Random
from typing import Any

from treengeling.common.messages import Command, NodeId, RunSlice, Setup, SliceEnded
from treengeling.result import Status
from treengeling.scheduler.approach import SchedulerContext
from treengeling.scheduler.forecast import ByDepth, BySize, Forecast
from treengeling.scheduler.policy import ConflictLimit
from treengeling.scheduler.state import SavedTree
from treengeling.scheduler.tree import Host, OpenNode, Tree

DIVES_PER_DOUBLING = 3  # of the slices
DIVE_MEMORY = 256 << 20  # dives leave nodes open, so none starts on a host that holds more bytes
DIVE_CANDIDATES = 1_000  # the shallowest nodes of a host, of which a dive starts at the largest
# That a dive takes the larger branch: meeting the few subtrees that hold most of the work, against a bias.
LARGER_CHANCE = 0.6
UNSEEN_SLICES = 4  # what a node deeper than any that has run is taken to need
# A few dives tend to miss the largest subtrees. An estimate is raised by such a part over the closed nodes.
CAUTION, SHORTFALL = 3, 1  # to divide the cores, and for the user
# The user's figure may be off by these two factors. The second fades with the root of the closed nodes.
LEAST_SPREAD, YOUNG_SPREAD = 1.8, 2.2
# It is the lower estimate. If that is the one by size, which tends to fall short, it is raised by this power
# of the factor between the two, as far as that is within a bound.
DISCORD_POWER, MAX_DISCORD = 0.4, 3
SETTLED_LIMIT = 1.5  # times the lowest conflict limit: where that of a long run hovers, and a sample must be
LONE_SLICE_STRETCH = 3  # from here on a batch has one slice: several might together run for many minutes
STEPS_PER_CLAUSE = 100  # a guess at the first slice


class LearningTree(Tree):
    """Its first slices are dives: random paths from the largest open node down to a refuted one.

    They sample every depth and size, which makes the estimate sound. Then the deepest node runs first, which
    keeps the open ones few.
    """

    name = "tree"

    def __init__(
        self, context: SchedulerContext, setup: Setup, saved: SavedTree, notes: dict[str, Any], clauses: int
    ) -> None:
        super().__init__(context, setup, saved, notes)
        self._limit = ConflictLimit(self._policy)
        self._random = Random(self._policy.seed)
        self._by_depth = ByDepth(notes.get("strata", ()), (len(cube) for cube, _ in saved.open))
        self._by_size = BySize(self._policy.seed)
        self._diving: set[NodeId] = set()
        self._slices = self._dives = self._conflicts = self._conflict_steps = 0
        self._expected = float(STEPS_PER_CLAUSE * clauses + 1)

    @property
    def leaves(self) -> int:
        return self._by_depth.leaves

    def notes(self) -> dict[str, Any]:
        return super().notes() | {"strata": self._by_depth.notes()}

    def expected_steps(self) -> float:
        return self._expected

    def remaining_steps(self) -> float:
        """A large pool widens the tree before any dive has ended, and sees the small subtrees close first."""
        doubt = CAUTION + len(self.open) * self._context.pool.is_large
        return self.least_remaining_steps() * (1 + doubt / (self.leaves + 1)) if self.leaves else math.inf

    def forecast(self) -> Forecast | None:
        """Until a node has closed, the dives show only what the tree costs at least."""
        by_depth, by_size = self._estimates()
        discord = min(max(by_depth / by_size, 1), MAX_DISCORD) if by_size else 1.0
        remaining = min(by_depth, by_size) * discord**DISCORD_POWER * (1 + SHORTFALL / (self.leaves + 1))
        if not self.leaves:
            return Forecast(self.steps, remaining, remaining / (LEAST_SPREAD * YOUNG_SPREAD), math.inf)
        spread = LEAST_SPREAD * YOUNG_SPREAD ** (1 / math.sqrt(self.leaves))
        return Forecast.within(spread, self.steps, remaining)

    def least_remaining_steps(self) -> float:
        return min(self._estimates())

    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]:
        host = self._stocked_host(worker)
        if not host.ready:
            return []
        hurry = self._policy.eager and self._lacks_nodes(host)
        most = max(1, len(host.ready) // 2, len(host.ready) - 2)  # the rest is there for other hosts
        least = self._least_conflicts()
        most = 1 if self._context.pool.stretch >= LONE_SLICE_STRETCH else most
        count = min(most, max(1, math.ceil(self._context.batch_steps / self._expected)))
        batch = []
        for _ in range(count):
            node = self._take_node(host)
            dual = self._dual_for(node)
            limit = self._policy.min_conflicts if hurry and dual is not None else self._limit.value
            if self._policy.samples:
                limit = min(limit, int(SETTLED_LIMIT * self._policy.min_conflicts))
            batch.append(self._slice_for(worker, node, conflict_limit=max(limit, least), dual=dual))
        return batch

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        depth = len(self.open[event.node].cube)
        closed, split = event.status is Status.UNSAT, bool(event.split_literal)
        self._by_depth.record(depth, event.steps, closed, split)
        if closed or split:
            children = (event.node, command.dual) if command.dual is not None else ()
            self._by_size.record(event.node, event.steps, dict(zip(children, event.sizes, strict=False)))
        self._slices += 1
        self._conflicts += event.counts.get("conflicts", 0)
        self._conflict_steps += event.steps
        self._expected += (event.steps + 1 - self._expected) / min(self._slices, 8)
        self._limit.record(self._context.pool.size, closed=closed, opened=split)
        if closed:
            self._advance(0.5**depth)
        if event.node in self._diving:
            self._diving.remove(event.node)
            if split and command.dual is not None:
                smaller, larger = sorted((event.node, command.dual), key=self._by_size.size_of)
                self._diving.add(larger if self._random.random() < LARGER_CHANCE else smaller)
        return super().end_slice(command, event)

    def _may_copy(self, host: Host) -> bool:
        """A tree that is only sampled will likely never run its duals."""
        return not self.is_sampled or host.memory < self._policy.sample_memory

    def _least_conflicts(self) -> int:
        """In a large worker pool, one slice must fill a batch."""
        steps = self._policy.batch_steps / 2 * (self._stretch() - 1) / self._haste()
        return int(steps * self._conflicts / (self._conflict_steps + 1))

    def _estimates(self) -> tuple[float, float]:
        unseen = UNSEEN_SLICES * self._expected
        return self._by_depth.remaining_steps(unseen), self._by_size.remaining_steps(len(self.open), unseen)

    def _take_node(self, host: Host) -> OpenNode:
        for index, node in enumerate(host.ready if self._diving else ()):
            if node.id in self._diving:
                return host.ready.pop(index)
        wanted = math.inf if self._policy.samples else DIVES_PER_DOUBLING * math.log2(self._slices + 2)
        if host.nodes < host.target or (self._dives < wanted and host.memory < DIVE_MEMORY):
            self._dives += 1
            sizes = [self._by_size.size_of(node.id) for node in host.ready[:DIVE_CANDIDATES]]
            node = host.ready.pop(sizes.index(max(sizes)))
            self._diving.add(node.id)
            return node
        return host.ready.pop()
