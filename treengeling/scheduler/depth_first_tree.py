"""A tree whose nodes search depth first, and give a branch back whenever more nodes are wanted."""

from treengeling.common.messages import Command, RunSlice, SliceEnded
from treengeling.scheduler.tree import Tree

HURRY_DIVISOR = 16  # of a slice's steps, while its host is about to run out of nodes


class DepthFirstTree(Tree):
    def expected_steps(self) -> float:
        return self._node_slice()

    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]:
        host = self._stocked_host(worker)
        if not host.ready:
            return []
        steps = self._node_slice()
        if self._context.pool.size == 1 or not self._lacks_nodes(host):
            return [self._slice_for(worker, host.ready.pop(), step_limit=steps)]
        node = host.ready.pop(0)
        if len(host.ready) < 2:
            steps //= HURRY_DIVISOR
        return [self._slice_for(worker, node, step_limit=max(steps, 1), dual=self._dual_for(node))]

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        self._advance(event.closed_share)
        return super().end_slice(command, event)

    def _node_slice(self) -> int:
        return self._context.slice_steps(self._policy.lookahead_steps, self._stretch())
