"""One job's scheduler. It gives a worker a slice of the approach that is furthest behind its share."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from treengeling.common.messages import (
    Command,
    Cube,
    Explain,
    ExportNode,
    Finish,
    GiveUp,
    HostLost,
    NodeExported,
    NodeId,
    NodeLost,
    Role,
    RunSlice,
    Setup,
    SliceEnded,
    Snapshot,
    WorkerEvent,
)
from treengeling.result import Status
from treengeling.scheduler.approach import Approach, SchedulerContext
from treengeling.scheduler.counting_tree import CountingTree
from treengeling.scheduler.early import EarlySolvers, InputRead
from treengeling.scheduler.estimator import Estimator, RunEstimate
from treengeling.scheduler.failure_counts import FailureCounts
from treengeling.scheduler.learning_tree import LearningTree
from treengeling.scheduler.lookahead_tree import LookaheadTree
from treengeling.scheduler.outlook import Shape
from treengeling.scheduler.policy import Policy
from treengeling.scheduler.portfolio import Portfolio
from treengeling.scheduler.shares import divide
from treengeling.scheduler.state import SavedSearch, SavedTree, Tally
from treengeling.scheduler.tree import Tree
from treengeling.scheduler.worker_pool import WorkerPool

SAVED_SLICES = 2  # an approach that can't run when it is due saves up no more than that for each worker
DIVIDED_GROWTH, EXPLAINED_GROWTH = 1.002, 2  # of the steps, before they are divided anew, and that is told
TREES: dict[Role, type[Tree]] = {
    Role.LOOKAHEAD: LookaheadTree,
    Role.BRANCH: LearningTree,
    Role.COUNTER: CountingTree,
}


@dataclass(frozen=True)
class RootSimplified:
    snapshot: Snapshot  # of the internal clone
    setups: tuple[Setup, ...] = (Setup(),)  # one for each tree, scout, member and walker
    variables: int = 0
    clauses: int = 0
    uniform: bool = False  # the formula looks drawn uniformly at random
    saved: SavedSearch = field(default_factory=SavedSearch)
    lost_models: bool = False  # the root has broken symmetry, so a model may be easier to find in the input


class Running(NamedTuple):
    command: RunSlice
    host: int
    approach: Approach
    charged: float  # steps
    batch: NodeId  # the first solver of its batch


class Scheduler:
    """It starts with the internal clone, or before that with early solvers, or with nothing to run."""

    def __init__(self, policy: Policy, pool: WorkerPool, start: RootSimplified | InputRead | None) -> None:
        self.policy = policy
        self.tally = Tally()
        self._context = SchedulerContext(policy, pool, None, self.tally)
        self.early = EarlySolvers(self._context, start) if isinstance(start, InputRead) else None
        self._running: dict[NodeId, Running] = {}
        self._offered: set[int] = set()  # hosts, since nodes were last fetched
        self._failures = FailureCounts()
        self._estimator = Estimator()
        self._explained = "", 0  # the last leader, and the steps then
        self._finished = False
        self._set_up(start if isinstance(start, RootSimplified) else RootSimplified(None, ()))

    def begin(self, start: RootSimplified) -> None:
        """The root is done. One early solver may stay."""
        assert self._context.clone is None
        if self.early:
            self.early.give_way(start.lost_models)
        self._set_up(start)

    def _set_up(self, start: RootSimplified) -> None:
        policy, context = self.policy, self._context
        context.clone, context.setups, context.shortest = (
            start.snapshot,
            start.setups,
            [*start.saved.shortest],
        )
        context.shape = self.shape = Shape(start.variables, start.clauses, start.uniform)
        vars(self.tally).update(
            vars(start.saved.tally), rebuilds=self.tally.rebuilds + start.saved.tally.rebuilds
        )
        self._saved = start.saved
        self._trees = self._plant_trees(start)
        self._portfolios = {
            role: Portfolio(
                self._context,
                setups,
                self._saved.backup * (role is Role.MEMBER),
                self._saved.notes.get(role, {}),
            )
            for role in (Role.MEMBER, Role.WALKER)
            if (setups := _with_role(start.setups, role))
        }
        self._approaches: dict[Role, Approach] = {
            **self._portfolios,
            **{tree.role: tree for tree in self._trees},
        }
        self._context.steps = sum(approach.steps for approach in self._approaches.values())
        if self.early and self.early.solvers:
            self._approaches[Role.EARLY] = self.early
        self._divide_steps()
        self._credit = dict.fromkeys(self._approaches, 0.0)
        if policy.always_splits and self._trees:
            self._credit[Role.BRANCH] = self._approaches[Role.BRANCH].expected_steps()

    def describe(self) -> str:
        return "; ".join(map(self._describe, self._approaches.values()))

    @property
    def steps(self) -> int:
        return self._context.steps

    @property
    def open_nodes(self) -> int:
        return sum(len(tree.open) for tree in self._trees)

    @property
    def leader(self) -> str:
        return self._approaches[max(self._shares, key=self._shares.__getitem__)].name

    def estimate(self) -> RunEstimate:
        return self._estimator.verdict() if self._finished else self._estimator.estimate(self._claims)

    def place_of(self, node: NodeId) -> tuple[Role, Cube | None]:
        """Of a running solver. Only a node of a tree that refutes has a cube."""
        command, _, approach, *_ = self._running[node]
        if isinstance(approach, Tree) and node in approach.open and command.role is not Role.COUNTER:
            return command.role, approach.open[node].cube
        return command.role, None

    def save(self) -> SavedSearch:
        """Running slices count as not begun. What another mode had achieved is passed on."""
        saved, members = self._saved, self._portfolios.get(Role.MEMBER)
        notes = {role: one.notes() for role, one in self._approaches.items() if one is not self.early}
        return SavedSearch(
            saved.trees | {tree.role: tree.save() for tree in self._trees},
            tuple(self._context.shortest),
            members.backup if members else saved.backup,
            replace(self.tally),
            saved.notes | notes,
        )

    def reinforce(self, setups: Sequence[Setup]) -> None:
        """The setups for a larger pool."""
        for role, portfolio in self._portfolios.items():
            portfolio.reinforce(_with_role(setups, role))
        if self.early:
            self.early.reinforce(_with_role(setups, Role.EARLY))

    def handle(self, *events: WorkerEvent | HostLost) -> list[Command]:
        """After a `Finish`, every event is ignored."""
        commands: list[Command] = []
        for event in events:
            match event:
                case _ if self._finished:
                    return commands
                case SliceEnded():
                    commands += self._end_slice(event)
                case NodeExported():
                    tree = next(tree for tree in self._trees if event.node in tree.open)
                    tree.receive(event.node, event.snapshot)
                case NodeLost():
                    running = self._running[event.node]
                    self._write_off(running)
                    commands += self._blame(running, event)
                    running.approach.lose_slice(running.command)
                case HostLost():
                    commands += self._lose_host(event)
        if self._finished:
            return commands
        if self.steps >= DIVIDED_GROWTH * self._divided_at:
            self._divide_steps()
        return commands + self._explanation()

    def employ(self, worker: int, ahead: bool = False) -> list[RunSlice]:
        """Slices for a worker, as far as its host has the nodes. It is idle, unless it asks ahead."""
        host = self._context.pool.host_of[worker]
        batch = [] if self._finished else self._batch_for(worker, ahead)
        if batch and self.early and (unwanted := self.early.take_unwanted(host)):
            batch[0] = replace(batch[0], unwanted=unwanted)
        (self._context.idle_hosts.discard if batch or ahead else self._context.idle_hosts.add)(host)
        self._offered.add(host)
        return batch

    def fetch_nodes(self) -> tuple[list[ExportNode], list[int]]:
        """For the hosts that have offered a worker. Also returns those that a node has reached."""
        exports: list[ExportNode] = []
        for tree in () if self._finished else self._trees:
            is_wanted = self._credit[tree.role] >= 0 or self._shares[tree.role] >= 0.5
            for host in self._offered if is_wanted else self._offered & self._context.idle_hosts:
                exports += tree.fetch_nodes_for(host)
        self._offered.clear()
        fed, self._context.fed_hosts = self._context.fed_hosts, []
        return exports, fed

    def _plant_trees(self, start: RootSimplified) -> list[Tree]:
        saved, notes = start.saved.trees, start.saved.notes
        return [
            kind(self._context, setup, saved.get(role, SavedTree()), notes.get(role, {}))
            for role, kind in TREES.items()
            for setup in _with_role(start.setups, role)
        ]

    def _divide_steps(self) -> None:
        """The modes that the user may choose change the claims, and never the rule."""
        claims = self._claims = {role: approach.claim() for role, approach in self._approaches.items()}
        if self.policy.always_splits and self._trees:
            claims[Role.BRANCH] = claims[Role.BRANCH]._replace(floor=1)
        if self.policy.samples:
            trees = {tree.role for tree in self._trees}
            claims = {role: claim.in_sample(role in trees) for role, claim in claims.items()}
        self._shares, self._divided_at = divide(claims), self._context.steps
        for tree in self._trees:
            tree.is_sampled = self._shares[tree.role] < 0.5

    def _end_slice(self, event: SliceEnded) -> list[Command]:
        command, _, approach, charged, _ = self._running.pop(event.node)
        self._failures.record_success(command.role, event)
        self._estimator.record(approach.role, event)
        approach.steps += event.steps
        self._context.steps += event.steps
        self._charge(approach, event.steps - charged)
        commands: list[Command] = [Finish(Status.SAT, event.model)]
        if event.status is not Status.SAT or approach is self.early:
            commands = approach.end_slice(command, event)
        self._finished = any(isinstance(command, Finish) for command in commands)
        return commands

    def _lose_host(self, event: HostLost) -> list[Command]:
        """A batch that a worker got ahead has not begun, so its solvers are not to blame."""
        commands: list[Command] = []
        begun: dict[int, NodeId] = {}  # by worker
        for running in [running for running in self._running.values() if running.host == event.host]:
            self._write_off(running)
            if begun.setdefault(running.command.worker, running.batch) == running.batch:
                commands += self._blame(running, event)
        for approach in self._approaches.values():
            approach.lose_host(event.host)
        self._context.idle_hosts.discard(event.host)
        self._offered.discard(event.host)
        return commands

    def _write_off(self, running: Running) -> None:
        del self._running[running.command.node]
        self._charge(running.approach, -running.charged)

    def _blame(self, running: Running, event: NodeLost | HostLost) -> list[Command]:
        if not (failures := self._failures.record(running.command.node, event)):
            return []
        fate = "died" if isinstance(event, HostLost) else "failed"
        solver = f"the same solver ({running.approach.name})"
        return [GiveUp(f"{failures} workers {fate} while they ran {solver}; the last: {event.cause}")]

    def _batch_for(self, worker: int, ahead: bool) -> list[RunSlice]:
        """A worker that asks ahead gets only what is due or leads, since it can wait for that."""
        host, filler = self._context.pool.host_of[worker], False
        in_turn = sorted(self._approaches.values(), key=self._steps_until_due)
        for approach in in_turn:
            if ahead and approach is not in_turn[0] and self._shares[approach.role] <= 0.5:
                continue
            if filler and self._context.pool.stretch > 1 and self._credit[approach.role] <= 0:
                continue  # its messages would hold up the tree that the worker is waiting for
            if batch := approach.next_slices(worker, filler):
                for command in batch:
                    steps = command.step_limit or approach.expected_steps()
                    self._running[command.node] = Running(command, host, approach, steps, batch[0].node)
                    self._charge(approach, steps)
                return batch
            filler |= approach in self._trees and self._shares[approach.role] > 0.5
        return []

    def _steps_until_due(self, approach: Approach) -> float:
        """Of all approaches together, until this one has earned half a slice."""
        role = approach.role
        return (self._claims[role].slice_steps / 2 - self._credit[role]) / self._shares[role]

    def _charge(self, approach: Approach, steps: float) -> None:
        """Credit and debt are bounded, so that a change of the shares acts soon."""
        if approach.role not in self._credit:  # early solvers that have given way
            return
        self._credit[approach.role] -= steps
        slices = SAVED_SLICES * self._context.pool.size
        for role, claim in self._claims.items():
            bound = slices * max(claim.slice_steps, abs(steps))
            self._credit[role] = max(-bound, min(self._credit[role] + steps * self._shares[role], bound))

    def _explanation(self) -> list[Command]:
        """At each new leader, unless they take turns."""
        if len(self._approaches) < 2 or not self._trees:
            return []
        leader, then = self._explained
        if self.leader == leader or self.steps < EXPLAINED_GROWTH * then:
            return []
        self._explained = self.leader, self.steps
        return [Explain(f"{self.leader} is the likeliest to finish soon: {self.describe()}")]

    def _describe(self, approach: Approach) -> str:
        text = f"{approach.name} gets {self._shares[approach.role]:.0%}, had {approach.steps:.2g} steps"
        if (outlook := self._claims[approach.role].outlook).samples:
            text += f", needs {outlook.remaining(0.5):.2g} more"
        return text


def _with_role(setups: Sequence[Setup], role: Role) -> list[Setup]:
    return [setup for setup in setups if setup.role is role]
