"""The tree whose nodes learn clauses up to a conflict limit, and then split."""

import math
from random import Random
from typing import Any

from treengeling.common.messages import Command, NodeId, RunSlice, Setup, SliceEnded
from treengeling.result import Status
from treengeling.scheduler.approach import SchedulerContext
from treengeling.scheduler.policy import ConflictLimit
from treengeling.scheduler.state import SavedTree
from treengeling.scheduler.tree import Host, OpenNode, Tree
from treengeling.scheduler.tree_size import TreeSize

DIVES_PER_DOUBLING = 3  # of the slices
DIVE_MEMORY = 256 << 20  # dives leave nodes open, so none starts on a host that holds more bytes
DIVE_CANDIDATES = 1_000  # the shallowest nodes of a host, of which a dive starts at the largest
# That a dive takes the larger branch: meeting the few subtrees that hold most of the work, against a bias.
LARGER_CHANCE = 0.6
SETTLED_LIMIT = 1.5  # times the lowest conflict limit: where that of a long run hovers, and a sample must be
LONE_SLICE_STRETCH = 3  # from here on a batch has one slice: several might together run for many minutes
STEPS_PER_CLAUSE = 100  # a guess at the first slice


class LearningTree(Tree):
    """Its first slices are dives: random paths from the largest open node down to a refuted one.

    They sample every size, which makes the estimate sound. Then the deepest node runs first, which
    keeps the open ones few.
    """

    name = "tree"

    def __init__(
        self, context: SchedulerContext, setup: Setup, saved: SavedTree, notes: dict[str, Any]
    ) -> None:
        super().__init__(context, setup, saved, notes)
        self._limit = ConflictLimit(self._policy)
        self._random = Random(self._policy.seed)
        self._size = TreeSize(self._policy.seed)
        self._diving: set[NodeId] = set()
        self._slices = self._leaves = self._dives = self._conflicts = self._conflict_steps = 0
        self._expected = float(STEPS_PER_CLAUSE * context.shape.clauses + 1)

    def expected_steps(self) -> float:
        return self._expected

    def estimate(self) -> tuple[float, float] | None:
        remaining = self._size.remaining_steps(len(self.open), unseen=self._expected)
        return None if remaining is None else (remaining, self._leaves + 1)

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
        if closed or split:
            children = (event.node, command.dual) if command.dual is not None else ()
            self._size.record(event.node, event.steps, dict(zip(children, event.sizes, strict=False)))
        self._slices += 1
        self._leaves += closed
        self._conflicts += event.counts.get("conflicts", 0)
        self._conflict_steps += event.steps
        self._expected += (event.steps + 1 - self._expected) / min(self._slices, 8)
        self._limit.record(self._context.pool.size, closed=closed, opened=split)
        if closed:
            self._advance(0.5**depth)
        if event.node in self._diving:
            self._diving.remove(event.node)
            if split and command.dual is not None:
                smaller, larger = sorted((event.node, command.dual), key=self._size.size_of)
                self._diving.add(larger if self._random.random() < LARGER_CHANCE else smaller)
        return super().end_slice(command, event)

    def _may_copy(self, host: Host) -> bool:
        """A tree that is only sampled will likely never run its duals."""
        return not self.is_sampled or host.memory < self._policy.sample_memory

    def _least_conflicts(self) -> int:
        """In a large worker pool, one slice must fill a batch."""
        steps = self._policy.batch_steps * (self._stretch() - 1)
        return int(steps * self._conflicts / (self._conflict_steps + 1))

    def _take_node(self, host: Host) -> OpenNode:
        for index, node in enumerate(host.ready if self._diving else ()):
            if node.id in self._diving:
                return host.ready.pop(index)
        wanted = math.inf if self._policy.samples else DIVES_PER_DOUBLING * math.log2(self._slices + 2)
        if host.nodes < host.target or (self._dives < wanted and host.memory < DIVE_MEMORY):
            self._dives += 1
            sizes = [self._size.size_of(node.id) for node in host.ready[:DIVE_CANDIDATES]]
            node = host.ready.pop(sizes.index(max(sizes)))
            self._diving.add(node.id)
            return node
        return host.ready.pop()
