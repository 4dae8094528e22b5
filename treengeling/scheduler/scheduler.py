"""Gives each idle worker a slice of the approach that is furthest behind its share."""

import math
from collections.abc import Sequence

from treengeling.messages import (
    Command,
    Event,
    Explain,
    Finish,
    NodeExported,
    NodeId,
    Role,
    RootSimplified,
    RunSlice,
    SliceEnded,
    Status,
)
from treengeling.scheduler.approach import Approach, Commons
from treengeling.scheduler.learning_tree import LearningTree
from treengeling.scheduler.lookahead_tree import LookaheadTree
from treengeling.scheduler.policy import Policy
from treengeling.scheduler.portfolio import Portfolio
from treengeling.scheduler.shares import Shares
from treengeling.scheduler.tree import Tree

SAVED_SLICES = 2  # an approach that can't run when it is due saves up no more than that for each worker
EXPLAINED_GROWTH = 1.5  # of the steps


class Scheduler:
    """`hosts` gives each worker's host, counted from 0."""

    def __init__(self, policy: Policy, hosts: Sequence[int]) -> None:
        self._commons = Commons(policy, hosts, hungry=set(hosts))
        self._idle: list[list[int]] = [[] for _ in range(max(hosts) + 1)]
        for worker, host in enumerate(hosts):
            self._idle[host].insert(0, worker)
        self._slices_of = [0] * len(hosts)
        self._running: dict[NodeId, tuple[RunSlice, Approach, float]] = {}  # with the steps charged for it
        self._approaches: dict[Role, Approach] = {}
        self._trees: list[Tree] = []
        self._shares = Shares({}, 0, False, False)
        self._credit: dict[Role, float] = {}
        self._explained: tuple[Tree | None, list[Approach], int] | None = None
        self._finished = False
        self.tally = self._commons.tally

    def describe(self) -> str:
        return "; ".join(map(self._describe, self._approaches.values()))

    def handle(self, *events: Event) -> list[Command]:
        """After a `Finish`, every event is ignored."""
        commands: list[Command] = []
        for event in events:
            match event:
                case _ if self._finished:
                    return commands
                case RootSimplified():
                    self._start(event)
                case SliceEnded():
                    commands += self._end_slice(event)
                case NodeExported():
                    tree = next(tree for tree in self._trees if event.node in tree.open)
                    tree.receive(event.node, event.snapshot)
        if self._finished:
            return commands
        if events:
            self._shares.update()
            commands += self._explanation()
        hungry = sorted(self._commons.hungry)
        for host in hungry:
            commands += self._employ(host)
        for host in hungry if len(self._idle) > 1 else ():
            commands += self._fetch_nodes_for(host)
        return commands

    def _start(self, event: RootSimplified) -> None:
        commons, snapshot = self._commons, event.snapshot
        setups = {role: [setup for setup in event.setups if setup.role is role] for role in Role}
        for setup in setups[Role.LOOKAHEAD]:
            self._trees.append(LookaheadTree(commons, snapshot, setup, next(iter(setups[Role.SCOUT]), None)))
        for setup in setups[Role.BRANCH]:
            self._trees.append(LearningTree(commons, snapshot, setup, event.clauses))
        last_worker = -1
        for role in Role.MEMBER, Role.WALKER:
            if setups[role]:
                self._approaches[role] = Portfolio(commons, snapshot, setups[role], last_worker)
                last_worker -= len(setups[role])
        self._approaches.update((tree.role, tree) for tree in self._trees)
        self._credit = dict.fromkeys(self._approaches, 0.0)
        if commons.policy.always_splits:
            self._credit[Role.BRANCH] = self._approaches[Role.BRANCH].expected_steps()
        self._shares = Shares(self._approaches, event.variables, event.uniform, commons.policy.always_splits)

    def _end_slice(self, event: SliceEnded) -> list[Command]:
        command, approach, charged = self._running.pop(event.node)
        self._slices_of[event.worker] -= 1
        if not self._slices_of[event.worker]:
            host = self._commons.host_of[event.worker]
            self._idle[host].append(event.worker)
            self._commons.hungry.add(host)
        approach.steps += event.steps
        self._commons.steps += event.steps
        self._charge(approach, event.steps - charged)
        commands: list[Command] = [Finish(Status.SAT, event.model)]
        if event.status is not Status.SAT:
            commands = approach.end_slice(command, event)
        self._finished = any(isinstance(command, Finish) for command in commands)
        return commands

    def _employ(self, host: int) -> list[RunSlice]:
        """Give work to the host's idle workers, as far as it has any."""
        commands: list[RunSlice] = []
        while self._idle[host]:
            batch = self._batch_for(self._idle[host][-1])
            if not batch:
                return commands
            self._slices_of[self._idle[host].pop()] = len(batch)
            commands += batch
        self._commons.hungry.discard(host)
        return commands

    def _batch_for(self, worker: int) -> list[RunSlice]:
        filler = False
        for approach in sorted(self._approaches.values(), key=self._steps_until_due):
            expected = approach.expected_steps()
            if batch := approach.next_slices(worker, filler):
                for command in batch:
                    self._running[command.node] = command, approach, command.step_limit or expected
                    self._charge(approach, command.step_limit or expected)
                return batch
            filler |= isinstance(approach, Tree) and self._shares.of[approach.role] > 0.5
        return []

    def _steps_until_due(self, approach: Approach) -> float:
        """Of all approaches together, until this one has earned half a slice."""
        return (approach.expected_steps() / 2 - self._credit[approach.role]) / self._shares.of[approach.role]

    def _charge(self, approach: Approach, steps: float) -> None:
        """Credit and debt are bounded, so that a change of the shares acts soon."""
        self._credit[approach.role] -= steps
        for role, other in self._approaches.items():
            bound = SAVED_SLICES * len(self._slices_of) * max(other.expected_steps(), abs(steps))
            self._credit[role] = max(-bound, min(self._credit[role] + steps * self._shares.of[role], bound))

    def _fetch_nodes_for(self, host: int) -> list[Command]:
        commands: list[Command] = []
        for tree in self._trees:
            is_wanted = self._credit[tree.role] >= 0 or self._shares.of[tree.role] >= 0.5
            if (is_wanted or self._idle[host]) and (export := tree.fetch_node_for(host)):
                commands.append(export)
        return commands + self._employ(host)

    def _explanation(self) -> list[Command]:
        """At each new leader. Stakes come and go with the estimates, and are told of less often."""
        shares, steps = self._shares, self._commons.steps
        if len(self._approaches) < 2 or not self._trees:
            return []
        if self._explained is not None:
            leader, waiting, then = self._explained
            if leader is shares.leader and (waiting == shares.waiting or steps < EXPLAINED_GROWTH * then):
                return []
        self._explained = shares.leader, shares.waiting, steps
        reason = (
            f"{shares.leader.name} has the nearest end" if shares.leader else "no tree has an end in sight"
        )
        if shares.leader and shares.waiting:
            reason += f", but {' and '.join(approach.name for approach in shares.waiting)} may yet be quicker"
        return [Explain(f"{reason}: {self.describe()}")]

    def _describe(self, approach: Approach) -> str:
        text = f"{approach.name} gets {self._shares.of[approach.role]:.0%}, had {approach.steps:.2g} steps"
        if isinstance(approach, Tree):
            remaining = self._shares.remaining[approach.role]
            text += f", closed {approach.progress:.2%}"
            text += f", needs {remaining:.2g} more" if remaining < math.inf else ""
        return text
