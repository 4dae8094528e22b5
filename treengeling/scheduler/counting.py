"""The tree of a count. Its open nodes are regions: a few literals each, from which any worker can go on.

A slice's models and what is left of its region come in one reply, so both are accepted once or not at all.
"""

from collections.abc import Sequence
from heapq import heappop, heappush
from typing import Any

from treengeling.common.messages import Command, Deliver, Finish, NodeId, Region, Role, RunSlice, SliceEnded
from treengeling.result import Status
from treengeling.scheduler.approach import SchedulerContext
from treengeling.scheduler.forecast import Forecast

HURRY_DIVISOR = 16  # of a slice's steps, while workers wait for a branch of its region
TESTED_PROGRESS = 0.01  # nearer to either end, the closed share says little about the work that is left
SHARE_SPREAD = 4


class Counting:
    name = "counting"
    role = Role.COUNTER

    def __init__(self, context: SchedulerContext, regions: Sequence[Region], notes: dict[str, Any]) -> None:
        self._context = context
        self._waiting: list[tuple[float, NodeId, Region]] = []  # a heap, with the largest first
        self._running: dict[NodeId, tuple[int, Region]] = {}  # with their hosts
        self._kept: dict[int, tuple[NodeId, Region]] = {}  # by the worker that is in it, to spare a way back
        self._equipped: set[int] = set()  # workers that have the space
        self.steps: int = notes.get("steps", 0)
        for region in regions:
            self._post(next(context.ids), region)

    @property
    def open_nodes(self) -> int:
        return len(self._waiting) + len(self._running) + len(self._kept)

    def regions(self) -> tuple[Region, ...]:
        placed = (region for _, region in (*self._running.values(), *self._kept.values()))
        return (*(region for _, _, region in self._waiting), *placed)

    def notes(self) -> dict[str, Any]:
        return {"steps": self.steps}

    def expected_steps(self) -> int:
        return self._context.slice_steps(self._context.policy.lookahead_steps)

    def forecast(self) -> Forecast | None:
        """The rest is taken to cost as much for its share as what is closed."""
        closed = self._context.tally.progress
        if not TESTED_PROGRESS <= closed <= 1 - TESTED_PROGRESS:
            return None
        return Forecast.within(SHARE_SPREAD, self.steps, self.steps * (1 - closed) / closed)

    def next_slices(self, worker: int, filler: bool) -> list[RunSlice]:
        if worker in self._kept:
            node, region = self._kept.pop(worker)
        elif self._waiting:
            _, node, region = heappop(self._waiting)
        elif self._kept:  # its worker went to another job
            node, region = self._kept.pop(next(iter(self._kept)))
        else:
            return []
        self._running[node] = self._context.pool.host_of[worker], region
        steps = self.expected_steps() // (HURRY_DIVISOR if self.open_nodes < self._context.pool.size else 1)
        command = RunSlice(
            worker,
            node,
            self.role,
            step_limit=max(steps, 1),
            snapshot=None if worker in self._equipped else self._context.clone,
            region=region,
            model_limit=self._context.policy.slice_models,
        )
        self._equipped.add(worker)
        return [command]

    def end_slice(self, command: RunSlice, event: SliceEnded) -> list[Command]:
        context, rest = self._context, event.region
        tally, (_, region) = context.tally, self._running.pop(event.node)
        closed = _size(region) - (_size(rest) if rest else 0.0)
        tally.progress = min(tally.progress + max(closed, 0.0), 1.0)
        if rest is None:
            tally.closed_nodes += 1
        else:
            # A region that moves on is a new node: the deaths of its workers so far are not held against it.
            node = event.node if rest == region else next(context.ids)
            self._kept[command.worker] = node, self._divided(rest)
        commands: list[Command] = [Deliver(event.found, event.models)] if event.found else []
        return commands if self.open_nodes else [*commands, Finish(Status.UNSAT)]

    def lose_slice(self, command: RunSlice) -> None:
        self._equipped.discard(command.worker)
        self._take_back(command.node)

    def lose_host(self, index: int) -> None:
        for node in [node for node, (host, _) in self._running.items() if host == index]:
            self._take_back(node)
        for worker in self._equipped - self._context.pool.host_of.keys():
            self._equipped.remove(worker)
            if worker in self._kept:
                self._post(*self._kept.pop(worker))

    def _divided(self, region: Region) -> Region:
        """It gives away its first forks, likely the largest, until there are some more than workers."""
        tally, workers = self._context.tally, self._context.pool.size
        while region.forks and self.open_nodes + 1 < workers + workers // 2:
            position, share = region.forks[0]
            literals = (*region.literals[:position], -region.literals[position])
            self._post(next(self._context.ids), Region(literals, (), share, len(literals)))
            region = region._replace(forks=region.forks[1:], fresh=max(region.fresh, len(literals)))
            tally.splits += 1
            tally.max_depth = max(tally.max_depth, len(literals))
        return region

    def _take_back(self, node: NodeId) -> None:
        self._post(node, self._running.pop(node)[1])
        self._context.tally.rebuilds += 1

    def _post(self, node: NodeId, region: Region) -> None:
        heappush(self._waiting, (-_size(region), node, region))


def _size(region: Region) -> float:
    return region.share + sum(share for _, share in region.forks)
