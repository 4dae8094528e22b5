"""The tree of a count. A node is its path alone, from which any worker can go on.

A slice's models and what is left of its path come in one reply, so both are accepted once or not at all.
"""

from dataclasses import replace
from typing import Any

from treengeling.common.messages import Command, Cube, Deliver, ExportNode, NodeId, Path, RunSlice, SliceEnded
from treengeling.scheduler.depth_first_tree import DepthFirstTree
from treengeling.scheduler.tree import Host, OpenNode

LEAST_PROGRESS = 0.01  # a smaller closed share says little; each such share counts as a sample


class CountingTree(DepthFirstTree):
    name = "counting"

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        commands = super().end_slice(command, event)
        return [Deliver(event.found, event.models), *commands] if event.found else commands

    def fetch_nodes_for(self, index: int) -> list[ExportNode]:
        """A host that has none takes the next dual."""
        return []

    def estimate(self) -> tuple[float, float] | None:
        """The rest is taken to cost as much for its share as what is closed."""
        if self.progress < LEAST_PROGRESS:
            return None
        return self.steps * (1 - self.progress) / self.progress, self.progress / LEAST_PROGRESS

    def _may_copy(self, host: Host) -> bool:
        return False

    def _slice_for(self, worker: int, node: OpenNode, **limits: Any) -> RunSlice:
        cache_bytes = min(self._context.memory_of(node.host), self._policy.cache_memory)
        limits.update(model_limit=self._policy.slice_models, cache_bytes=cache_bytes)
        return super()._slice_for(worker, node, **limits)

    def _split(self, node: OpenNode, dual_id: NodeId, literal: int, dual_path: Path | None) -> OpenNode:
        assert dual_path is not None
        return super()._split(node, dual_id, literal, replace(dual_path, trail=(*dual_path.trail, -literal)))

    def _refute(self, cube: Cube) -> list[Command]:
        """A cube whose models have been counted is not refuted."""
        return []
