"""From a problem to a model or a refutation: the root, its clone, and the search on the engine."""

import logging
import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import TimeIsUp
from treengeling.common.messages import Finish
from treengeling.common.settings import Settings
from treengeling.engine.engine import Engine
from treengeling.engine.search import Search
from treengeling.errors import OutputError
from treengeling.formats.formula import Formula
from treengeling.job.checkpoints.contents import SavedRoot
from treengeling.job.plan import first_event, make_policy, planner
from treengeling.job.question import Problem
from treengeling.job.root import RestoredRoot, Root
from treengeling.job.run import Run
from treengeling.job.saving import Saver
from treengeling.job.structure import findings, recover_structure
from treengeling.proofs.tree_proof import TreeProof, proof_sinks
from treengeling.result import Status
from treengeling.scheduler import RootSimplified, SavedSearch

log = logging.getLogger("treengeling")


class Conquest:
    """It goes on from the run's earlier checkpoint, if there is one."""

    _proof: TreeProof

    def __init__(self, problem: Problem, run: Run, engine: Engine, saver: Saver) -> None:
        self._problem, self._run, self._engine, self._saver = problem, run, engine, saver
        self._settings = _without_pruning(run.settings) if run.earlier else run.settings

    def decide(self) -> tuple[Status, NDArray[np.int32] | None]:
        """The model is unchecked, and may have more variables than the problem."""
        clock = self._run.clock
        root = clock.in_background(self._load_root)
        try:
            finish = Finish(clock.in_background(root.simplify))
            start = None if finish.status else clock.in_background(partial(self._clone, root))
        finally:
            self._account_for(root)
        if start is not None:
            sizes = root.rounds, start[0].variables, start[0].clauses
            log.info("after %d root rounds: %d variables, %d clauses", *sizes)
            finish = self._search(root, *start)
        return finish.status, root.model(finish.model) if finish.status is Status.SAT else None

    def _load_root(self) -> Root:
        earlier, stop = self._run.earlier, self._run.clock.stop
        if earlier and earlier.root:
            self._start_proof(self._problem.formula)
            return RestoredRoot(earlier.root, self._settings, self._proof, stop)
        recovered = recover_structure(self._problem, self._settings, self._run.workers, stop)
        self._run.root_counts.update(recovered.counts)
        for finding in findings(recovered.counts):
            log.debug("%s", finding)
        self._start_proof(recovered.premise)
        self._proof.append(recovered.proof)
        root = Root(recovered.formula, self._settings, self._proof, stop)
        if self._problem.guide is not None:
            root.freeze(np.abs(self._problem.guide[::2]))
        return root

    def _start_proof(self, formula: Formula) -> None:
        earlier, writer = self._run.earlier, self._run.files.proof
        sinks = proof_sinks(formula, self._settings, writer, earlier is not None)
        self._proof = TreeProof(sinks, earlier.deletions if earlier else {}, writer)

    def _account_for(self, root: Root) -> None:
        run = self._run
        run.root_rounds = root.rounds
        run.root_counts.update(root.node.statistics())
        if journal := run.journal:
            end, seconds = run.clock.seconds, run.clock.busy_seconds
            self._engine.call(lambda: journal.record_root(end, seconds, run.root_counts))

    def _clone(self, root: Root) -> tuple[RootSimplified, SavedRoot | None]:
        clone = root.clone(self._problem.guide)
        self._run.names = clone.names()
        saved_root = root.save(clone) if self._saver.is_on else None
        saved = self._run.earlier.search if self._run.earlier else SavedSearch()
        return first_event(root, clone, self._settings, self._engine, saved), saved_root

    def _search(self, root: Root, start: RootSimplified, saved_root: SavedRoot | None) -> Finish:
        run, engine = self._run, self._engine
        search = run.search = Search(
            make_policy(self._settings, engine.executor),
            start,
            planner(root, self._settings, engine.executor),
            self._proof,
            priority=run.priority,
            began=run.clock.start,
            journal=run.journal,
        )
        if run.files.proof:
            run.files.proof.on_caught_up = engine.executor.wake
        save = partial(self._saver.save_search, engine, search, saved_root, self._proof)
        wait_seconds = min(POLL_SECONDS, self._settings.checkpoint_every or math.inf)
        try:
            with engine.running(search):
                while not search.ended.is_set():
                    if self._saver.is_due():
                        save()
                    if not search.ended.wait(wait_seconds):
                        run.clock.poll(lambda: engine.call(search.progress))
            if search.outcome is None:
                raise TimeIsUp
        except OutputError:
            raise
        except BaseException as error:  # the time limit, Ctrl-C, or whatever the progress callback raised
            if not (isinstance(error, TimeIsUp) and isinstance(search.outcome, Finish)):
                save()
                raise
        if isinstance(search.outcome, Finish):
            return search.outcome
        with suppress(OutputError):  # the first cause matters more
            save()
        raise search.outcome or TimeIsUp


def _without_pruning(settings: Settings) -> Settings:
    """It needs every learned clause to follow from the irredundant ones, which a checkpoint's may not."""
    if not settings.values["prune"]:
        return settings
    log.info("pruning is off in a resumed run")
    return replace(settings, options={**settings.options, "prune": 0})
