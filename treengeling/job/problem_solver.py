"""From a problem to a model or a refutation: the root beside the early solvers, its clone, and the search."""

import logging
from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from treengeling.common.background import POLL_SECONDS
from treengeling.common.messages import EarlyFinish, Finish
from treengeling.common.settings import Settings
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.engine.engine import Engine
from treengeling.engine.search import Phase, Search
from treengeling.errors import CheckerError
from treengeling.job.checkpoints.contents import SavedRoot
from treengeling.job.model_check import model_with
from treengeling.job.plan import clone_phase, early_phase, make_policy
from treengeling.job.proving import start_proof, with_evidence_kept
from treengeling.job.question import Problem
from treengeling.job.root import RestoredRoot, Root, completed
from treengeling.job.run import Run
from treengeling.job.saving import Saver
from treengeling.job.structure import Recovered, findings, recover_structure
from treengeling.job.supervision import supervise
from treengeling.options import Trait, switched_on
from treengeling.proofs.proof import Proof, RejectedPiece
from treengeling.result import Status
from treengeling.scheduler import InputRead, SavedSearch

log = logging.getLogger("treengeling")

EXPECTED_STEPS = 70  # of the root, for each number of the input


class ProblemSolver:
    """It goes on from the run's earlier checkpoint, if there is one."""

    def __init__(self, problem: Problem, run: Run, engine: Engine, saver: Saver) -> None:
        self._problem, self._run, self._engine, self._saver = problem, run, engine, saver
        self._settings = _without_pruning(run.settings) if run.earlier else run.settings
        self._restored = run.earlier.root if run.earlier else None
        self._first_phase = Phase() if run.earlier else early_phase(problem, self._settings, engine)
        self._search = Search(
            make_policy(self._settings, engine.executor),
            self._first_phase,
            priority=run.priority,
            began=run.clock.start,
            journal=run.journal,
        )
        self._recovered = Recovered(problem.formula)
        self._root: Root | None = None  # until it is loaded
        self._proof: Proof | None = None  # until it is known whose counts: the root's or an early solver's
        self._saved_root: SavedRoot | None = None

    def decide(self) -> tuple[Status, NDArray[np.int32] | None]:
        """The model is unchecked, and may have more variables than the problem."""
        try:
            return self._decide()
        except (RejectedPiece, CheckerError) as error:
            settings = self._settings
            raise with_evidence_kept(error, settings.proof_dir or settings.checkpoint) from None

    def _decide(self) -> tuple[Status, NDArray[np.int32] | None]:
        run, search = self._run, self._search
        run.search, search.on_early_end = search, run.clock.stop.set
        if run.files.proof:
            run.files.proof.on_caught_up = self._engine.executor.wake
        finish = supervise(search, run, self._engine, self._saver, self._save, prepare=self._run_root)
        if isinstance(finish, EarlyFinish):
            log.info("an early solver has the answer")
            run.root_counts["early_answers"] += 1
            run.clock.stop.clear()
            if self._proof is None:
                self._start_proof(Recovered(self._problem.formula), finish.proof)
        if finish.status is Status.UNSAT:
            self._conclude_proof()
        return finish.status, self._model(finish) if finish.status is Status.SAT else None

    def _run_root(self) -> None:
        """It is stopped if an early solver has the answer first."""
        clock, engine, search = self._run.clock, self._engine, self._search
        try:
            status, clone = clock.in_background(self._simplify)
        finally:
            self._account_for_root()
        if not engine.call(search.end_early_proofs):
            return
        assert self._root is not None
        self._start_proof(self._recovered, [self._recovered.proof, *self._root.take_proof()])
        if clone is None:
            engine.call(partial(search.finish, Finish(status)))
            return
        sizes = self._root.rounds, clone.variables, clone.clauses
        log.info("after %d root rounds: %d variables, %d clauses", *sizes)
        engine.give_work(partial(search.begin, clock.in_background(partial(self._hand_out, clone))))

    def _simplify(self) -> tuple[Status, Node | None]:
        """The root's answer, or else its internal clone, unless it was stopped."""
        stop = self._run.clock.stop
        self._let_early_solvers_run()
        if stop.is_set():
            return Status.UNKNOWN, None
        self._root = self._load_root()
        self._let_early_solvers_run()
        status = self._root.simplify(after_round=self._let_early_solvers_run)
        return status, None if status or stop.is_set() else self._root.clone(self._problem.guide)

    def _load_root(self) -> Root:
        run, problem, stop = self._run, self._problem, self._run.clock.stop
        if self._restored:
            self._recovered = Recovered(problem.formula, loose=self._restored.loose)
            return RestoredRoot(self._restored, self._settings, stop)
        load = partial(Root, settings=self._settings, stop=stop, is_traced=self._settings.is_traced)
        root = load(problem.formula)
        if root.guess():  # before broken symmetry can hide such a model
            return root
        recovered = self._recovered = recover_structure(problem, self._settings, stop, is_searched=True)
        run.root_counts.update(recovered.counts)
        for finding in findings(recovered.counts):
            log.debug("%s", finding)
        if recovered.formula is not problem.formula:
            del root  # first, so that the two never take memory together
            root = load(recovered.formula)
        root.lost_models = recovered.lost_models
        root.node.avoid_splitting_on(recovered.unbalanced)
        if problem.guide is not None:
            root.freeze(np.abs(problem.guide[::2]))
        if problem.guard is not None:
            root.freeze(np.array(problem.frozen, np.int32))
        if recovered.graph is not None:
            root.keep_least(recovered.graph.order)
        return root

    def _let_early_solvers_run(self) -> None:
        """Tell them how long the root takes. On the only worker, wait for their turn to end."""
        start, search, stop = self._first_phase.start, self._search, self._run.clock.stop
        if not isinstance(start, InputRead):
            return
        steps = EXPECTED_STEPS * self._problem.formula.literals.size
        if self._root is not None:
            steps = max(steps, self._recovered.counts["steps"] + self._root.steps)
        self._engine.give_work(partial(search.report_root, steps))
        while start.takes_turns and not stop.is_set() and not search.root_may_run.wait(POLL_SECONDS):
            pass

    def _account_for_root(self) -> None:
        run = self._run
        if self._root is not None:
            run.root_rounds = self._root.rounds
            run.root_counts.update(self._root.node.statistics())
        if journal := run.journal:
            end, seconds = run.clock.seconds, run.clock.busy_seconds
            self._engine.call(lambda: journal.record_root(end, seconds, run.root_counts))

    def _start_proof(self, start_from: Recovered, records: Iterable[bytes]) -> None:
        def start() -> None:
            self._proof = start_proof(
                self._problem, start_from, self._run, self._engine.executor.is_one_process
            )
            for part in records:
                self._proof.append(part)

        if self._settings.values["check"] or self._settings.checker or start_from.lex or start_from.graph:
            self._run.clock.in_background(start)  # these checks may take long
        else:
            start()

    def _hand_out(self, clone: Node) -> Phase:
        assert self._proof is not None and self._root is not None
        run, root = self._run, self._root
        run.names = clone.names()
        self._proof.end_root(run.names, root.variables, root.order)
        self._saved_root = root.save(clone, self._recovered.loose) if self._saver.is_on else None
        saved = run.earlier.search if run.earlier else SavedSearch()
        return clone_phase(root, clone, self._proof, self._settings, self._engine, saved)

    def _save(self) -> None:
        if self._proof is not None:
            self._saver.save_search(self._engine, self._search, self._saved_root, self._proof)

    def _conclude_proof(self) -> None:
        """Without a clone, the one piece is still to be checked, which the time limit may cut short."""
        assert self._proof is not None
        if self._search.started_after is None and self._proof.is_in_pieces:
            self._run.clock.in_background(self._proof.conclude)
        else:
            self._proof.conclude()

    def _model(self, finish: Finish) -> NDArray[np.int32]:
        formula, first_link = self._problem.formula, self._problem.first_link
        if isinstance(finish, EarlyFinish):
            return model_with(finish.model, formula.variables)
        assert self._root is not None
        model, loose = self._root.model(finish.model), self._recovered.loose
        if not loose.size:
            return model
        return completed(formula, model[: first_link and first_link - 1], loose, StopFlag())


def _without_pruning(settings: Settings) -> Settings:
    """It needs every learned clause to follow from the irredundant ones, which a checkpoint's may not."""
    if not switched_on(settings.values, Trait.LOSES_MODELS_IN_SEARCH):
        return settings
    log.info("pruning is off in a resumed run")
    return settings.without(Trait.LOSES_MODELS_IN_SEARCH)
