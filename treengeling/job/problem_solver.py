"""From a problem to a model or a refutation: the root, its clone, and the search on the engine."""

import logging
from functools import partial

import numpy as np
from numpy.typing import NDArray

from treengeling.common.messages import Finish
from treengeling.common.settings import Settings
from treengeling.core.node import StopFlag
from treengeling.engine.engine import Engine
from treengeling.engine.search import Search
from treengeling.job.checkpoints.contents import SavedRoot
from treengeling.job.plan import first_event, make_policy, planner
from treengeling.job.proving import start_proof, with_evidence_kept
from treengeling.job.question import Problem
from treengeling.job.root import RestoredRoot, Root, completed
from treengeling.job.run import Run
from treengeling.job.saving import Saver
from treengeling.job.structure import findings, recover_structure
from treengeling.job.supervision import supervise
from treengeling.options import Trait, switched_on
from treengeling.proofs.proof import Proof, RejectedPiece
from treengeling.result import Status
from treengeling.scheduler import RootSimplified, SavedSearch

log = logging.getLogger("treengeling")


class ProblemSolver:
    """It goes on from the run's earlier checkpoint, if there is one."""

    _proof: Proof
    _loose: NDArray[np.int32]

    def __init__(self, problem: Problem, run: Run, engine: Engine, saver: Saver) -> None:
        self._problem, self._run, self._engine, self._saver = problem, run, engine, saver
        self._settings = _without_pruning(run.settings) if run.earlier else run.settings

    def decide(self) -> tuple[Status, NDArray[np.int32] | None]:
        """The model is unchecked, and may have more variables than the problem."""
        try:
            return self._decide()
        except RejectedPiece as error:
            raise with_evidence_kept(error, self._settings) from None

    def _decide(self) -> tuple[Status, NDArray[np.int32] | None]:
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
        if finish.status is Status.UNSAT:
            self._conclude_proof(by_root=start is None)
        if finish.status is not Status.SAT:
            return finish.status, None
        model = root.model(finish.model)
        if self._loose.size:
            formula, first_link = self._problem.formula, self._problem.first_link
            model = completed(formula, model[: first_link and first_link - 1], self._loose, StopFlag())
        return finish.status, model

    def _conclude_proof(self, by_root: bool) -> None:
        """Only a root's piece is still to be checked, which the time limit may cut short."""
        if by_root and self._proof.is_in_pieces:
            self._run.clock.in_background(self._proof.conclude)
        else:
            self._proof.conclude()

    def _load_root(self) -> Root:
        run, problem, is_one_process = self._run, self._problem, self._engine.executor.is_one_process
        if run.earlier and run.earlier.root:
            self._proof, self._loose = start_proof(problem, None, run, is_one_process), run.earlier.root.loose
            return RestoredRoot(run.earlier.root, self._settings, self._proof, run.clock.stop)
        recovered = recover_structure(problem, self._settings, run.workers, run.clock.stop)
        run.root_counts.update(recovered.counts)
        for finding in findings(recovered.counts):
            log.debug("%s", finding)
        self._proof, self._loose = (
            start_proof(problem, recovered.trusted, run, is_one_process),
            recovered.loose,
        )
        self._proof.append(recovered.proof)
        root = Root(recovered.formula, self._settings, self._proof, run.clock.stop)
        if problem.guide is not None:
            root.freeze(np.abs(problem.guide[::2]))
        if problem.guard is not None:
            root.freeze(np.array(problem.frozen, np.int32))
        return root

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
        saved_root = root.save(clone, self._loose) if self._saver.is_on else None
        saved = self._run.earlier.search if self._run.earlier else SavedSearch()
        return first_event(root, clone, self._proof, self._settings, self._engine, saved), saved_root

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
        return supervise(search, run, engine, self._saver, save)


def _without_pruning(settings: Settings) -> Settings:
    """It needs every learned clause to follow from the irredundant ones, which a checkpoint's may not."""
    if not switched_on(settings.values, Trait.LOSES_MODELS_IN_SEARCH):
        return settings
    log.info("pruning is off in a resumed run")
    return settings.without(Trait.LOSES_MODELS_IN_SEARCH)
