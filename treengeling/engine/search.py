"""The part of a job that runs on the engine's thread: its scheduler, and the writing of its proof."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event
from typing import Protocol

from treengeling.common.deadline import never
from treengeling.common.messages import (
    Batch,
    Command,
    Cube,
    Deliver,
    ExecutorEvent,
    Explain,
    Finish,
    Forget,
    GiveUp,
    HostJoined,
    HostLost,
    JoinBranches,
    KeepDeletions,
    Reply,
    Role,
    Setup,
    SliceEnded,
)
from treengeling.errors import ClusterError
from treengeling.progress import Progress
from treengeling.proofs.proof import Proof
from treengeling.proofs.tree_proof import TreeProof
from treengeling.scheduler import InputRead, Policy, RootSimplified, Scheduler, Tally, WorkerPool
from treengeling.scheduler.estimator import RunEstimate

log = logging.getLogger("treengeling")

REPORT_SECONDS = 2.0
RATE_SECONDS = 1.0  # of search, before its speed is trusted


class Recorder(Protocol):
    """Is told what happens, for a report. Times are seconds from the start of the run."""

    def record_slice(self, end: float, role: Role, cube: Cube | None, event: SliceEnded) -> None: ...

    def record_join(self, role: Role, cube: Cube) -> None: ...

    def record_progress(self, now: float, closed: float) -> None: ...


class Collector(Protocol):
    """Gets the models of a count."""

    @property
    def is_full(self) -> bool:
        """No slice should start until its reader has caught up."""

    def collect(self, models: Deliver) -> None: ...


@dataclass(frozen=True)
class Phase:
    """What a search runs: early solvers or nothing while the root works, and then copies of the clone."""

    start: InputRead | RootSimplified | None = None
    plan: Callable[[int], tuple[Setup, ...]] = lambda workers: ()  # the setups for a number of workers
    proof: Proof = field(default_factory=lambda: TreeProof([]))


class Search:
    """Whatever goes wrong in it ends this search alone."""

    scheduler: Scheduler

    def __init__(
        self,
        policy: Policy,
        phase: Phase,
        *,
        priority: int,
        began: float,
        journal: Recorder | None = None,
        collector: Collector | None = None,
    ) -> None:
        self._policy, self._phase = policy, phase
        self._began, self._journal, self._collector = began, journal, collector
        self._next_report = time.monotonic() + REPORT_SECONDS
        self._planned = 0
        self._awaited: Counter[int] = Counter()  # its batches, by the workers that have any
        self.priority = priority
        self.tally = phase.start.saved.tally if isinstance(phase.start, RootSimplified) else Tally()
        self.counts: Counter[str] = Counter()
        self.busy_seconds = self.core_seconds = self._early_seconds = 0.0
        self.started_after: float | None = None  # seconds, until the root was done
        self.on_early_end: Callable[[], None] = never  # if it ends before that
        self.estimate = RunEstimate()  # when progress was last asked for, or at the end
        self.workers = self.lost_workers = 0  # the most at one time; those that died with its slices
        self.outcome: Finish | Exception | None = None
        self.is_whole = False  # the scheduler and the proof agree, so they may be saved
        self.ended, self.drained = Event(), Event()
        self.root_may_run = Event()  # where it takes turns with an early solver
        self.drained.set()

    @property
    def _proof(self) -> Proof:
        return self._phase.proof

    @property
    def is_held(self) -> bool:
        return self._proof.is_behind or (self._collector is not None and self._collector.is_full)

    def start(self, pool: WorkerPool) -> Scheduler:
        self._pool = pool
        self.scheduler = Scheduler(self._policy, pool, self._phase.start)
        self.tally, self.workers = self.scheduler.tally, pool.size
        self._open_phase()
        return self.scheduler

    def report_root(self, steps: int) -> None:
        """All that it has taken, or is expected to take."""
        if early := self.scheduler.early:
            early.allow(steps)
        self.root_may_run.clear()
        self._pass_turn()

    def end_early_proofs(self) -> bool:
        """The root's proof is to be used. False if it is too late, as the search has ended."""
        if self.scheduler.early:
            self.scheduler.early.forget_proofs()
        self.on_early_end = never
        return not self.ended.is_set()

    def begin(self, phase: Phase) -> None:
        assert isinstance(phase.start, RootSimplified)
        if not self.ended.is_set():
            self._phase, self._planned = phase, 0
            self.scheduler.begin(phase.start)
            self._open_phase()

    def finish(self, outcome: Finish) -> None:
        """With the root's answer."""
        self.outcome = outcome
        self.stop()

    def progress(self) -> Progress:
        scheduler, tally, now = self.scheduler, self.tally, time.monotonic() - self._began
        if self.started_after is None:
            return Progress(now)
        self.estimate = scheduler.estimate()
        nodes = scheduler.open_nodes, tally.closed_nodes
        left, low, high = self.seconds_left(now) or (None, None, None)
        workers = len(self._awaited), self._pool.size
        return Progress(now, tally.progress, left, scheduler.leader, *nodes, *workers, low, high)

    def seconds_left(self, now: float) -> tuple[float, float, float] | None:
        """By the last estimate, with as much of the cores as it has had so far; then its interval."""
        core_seconds, left = self.core_seconds - self._early_seconds, self.estimate.left
        if left is None or self.started_after is None or core_seconds <= RATE_SECONDS:
            return None
        pace = (now - self.started_after) / core_seconds
        return left.middle * pace, left.low * pace, left.high * pace

    def expect(self, batch: Batch) -> None:
        if batch.occupies:
            self._awaited[batch.worker] += 1

    def take(self, event: ExecutorEvent) -> None:
        self._account(event)
        if self.ended.is_set():
            if isinstance(event, Reply):
                self._record_slices(event)
            self.stop()
        elif isinstance(event, Reply) and event.error is not None:
            self.fail(event.error)
        else:
            try:
                self._advance(event)
            except Exception as error:
                self.is_whole = False
                self.fail(error)
        self._pass_turn()

    def fail(self, error: Exception) -> None:
        self.outcome = self.outcome or error
        self.stop()

    def stop(self) -> None:
        (self.drained.clear if self._awaited else self.drained.set)()
        self.ended.set()
        self.on_early_end()

    def conclude(self) -> None:
        """Once the engine has let go of it."""
        if hasattr(self, "scheduler"):
            self.estimate = self.scheduler.estimate()

    def _open_phase(self) -> None:
        if isinstance(self._phase.start, RootSimplified):
            self.is_whole, self._early_seconds = True, self.core_seconds
            self.started_after = time.monotonic() - self._began
        self._carry_out(self.scheduler.handle())
        self._reinforce()

    def _pass_turn(self) -> None:
        if self.started_after is None and (self.scheduler.early is None or self.scheduler.early.is_waiting):
            self.root_may_run.set()

    def _account(self, event: ExecutorEvent) -> None:
        match event:
            case Reply():
                if event.frees:
                    self._awaited[event.worker] -= 1
                    if self._awaited[event.worker] <= 0:
                        del self._awaited[event.worker]
                for result in event.events:
                    if isinstance(result, SliceEnded):
                        self.counts.update(result.counts)
                        self.busy_seconds += result.seconds
                        self.core_seconds += result.core_seconds
            case HostLost():
                for worker in self._awaited.keys() - self._pool.host_of.keys():
                    del self._awaited[worker]
                    self.lost_workers += 1
            case HostJoined():
                self.workers = max(self.workers, self._pool.size)

    def _advance(self, event: ExecutorEvent) -> None:
        match event:
            case Reply():
                for result in event.events:
                    if isinstance(result, SliceEnded) and not self._is_early(result):
                        self._proof.take(result)
                self._record_slices(event)
                self._carry_out(self.scheduler.handle(*event.events))
                if self._journal:
                    self._journal.record_progress(time.monotonic() - self._began, self.tally.progress)
            case HostLost():
                self._carry_out(self.scheduler.handle(event))
            case HostJoined():
                self._reinforce()
        if time.monotonic() > self._next_report:
            self._next_report = time.monotonic() + REPORT_SECONDS
            self._report(self.scheduler.describe())

    def _is_early(self, event: SliceEnded) -> bool:
        return self.scheduler.place_of(event.node)[0] is Role.EARLY

    def _record_slices(self, reply: Reply) -> None:
        """Those of a batch ran one after another, and the last has just ended."""
        if self._journal is None:
            return
        end = time.monotonic() - self._began
        for result in reversed(reply.events):
            if isinstance(result, SliceEnded):
                self._journal.record_slice(max(end, 0.0), *self.scheduler.place_of(result.node), result)
                end -= result.seconds

    def _carry_out(self, commands: list[Command]) -> None:
        for command in commands:
            match command:
                case KeepDeletions():
                    self._proof.keep_deletions(command)
                    if not command.cube:
                        self._report("the first split")
                case JoinBranches():
                    self._proof.join_branches(command)
                    if self._journal:
                        self._journal.record_join(command.tree, command.cube)
                case Forget():
                    self._proof.forget(command.deletions)
                case Deliver():
                    assert self._collector is not None
                    self._collector.collect(command)
                case Explain():
                    self._report(command.text)
                case GiveUp():
                    self.fail(ClusterError(command.reason))
                case Finish():
                    log.debug("at the end: %s", self.scheduler.describe())
                    self.outcome, self.is_whole = command, False
                    self.stop()

    def _reinforce(self) -> None:
        """By doubling, so that a thousand workers that join one by one make ten plans."""
        if self._pool.size > self._planned:
            self._planned = max(self._pool.size, 2 * self._planned)
            self.scheduler.reinforce(self._phase.plan(self._planned))

    def _report(self, text: str) -> None:
        log.debug("%.1f s: %s", time.monotonic() - self._began, text)
