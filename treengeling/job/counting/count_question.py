"""The question how many models a formula has and, with a `Listing`, which."""

import logging
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from treengeling.common.deadline import TimeIsUp, never
from treengeling.common.messages import Role, Setup
from treengeling.common.order import Order
from treengeling.core.models import joined_rows
from treengeling.engine.engine import Engine
from treengeling.engine.search import Phase, Search
from treengeling.errors import InternalError
from treengeling.formats.constraints.plain import Encoded, encode, occurring
from treengeling.formats.counting import for_question
from treengeling.formats.formula import Formula
from treengeling.formats.models.rows import Rows, row_bytes
from treengeling.job.brief_search import search_briefly
from treengeling.job.checkpoints.contents import Checkpoint, Identity, SavedCount
from treengeling.job.counting.model_file import ModelFile
from treengeling.job.counting.model_queue import SLICE_BYTES, ModelQueue
from treengeling.job.counting.parts import (
    Numbers,
    factors,
    projection_of,
    require_plain_search,
    space_of,
    whole_list,
)
from treengeling.job.counting.reduction import reduced, simplify_for_count
from treengeling.job.isomorphism.graph_claim import RESTS_ON_CLAIM, GraphClaim
from treengeling.job.isomorphism.groups import classes_of
from treengeling.job.plan import make_policy
from treengeling.job.problem_solver import ProblemSolver
from treengeling.job.question import Problem
from treengeling.job.root import Root
from treengeling.job.run import Run
from treengeling.job.saving import Saver
from treengeling.job.structure import recover_structure
from treengeling.job.supervision import supervise
from treengeling.options import Trait
from treengeling.result import Result, Statistics, Status, decimal
from treengeling.scheduler import RootSimplified, SavedSearch

log = logging.getLogger("treengeling")

MODEL_FILE = "models"  # in the checkpoint folder


@dataclass(frozen=True)
class Listing:
    """The models go to the file if there is one, and else to whoever reads the question's `model_queue`."""

    limit: int | None = None
    file: Path | None = None


class CountQuestion:
    _run: Run
    _engine: Engine
    _saver: Saver
    _formula: Formula
    _shown: Numbers | None

    def __init__(self, project: Iterable[int] | None = None, listing: Listing | None = None) -> None:
        self._project, self._listing = project, listing
        self.model_queue = ModelQueue(listing.limit if listing else None)
        self._file: ModelFile | None = None
        self._left: SavedCount | None = None
        # No checkpoint holds the multiplier, so a resumed run applies the one that its formula has now.
        self._multiplier = 1
        self._count_type: str | None = None
        self._claim: GraphClaim | None = None

    def pursue(self, formula: Formula, run: Run, engine: Engine) -> None:
        require_plain_search(run.settings)
        question = "models" if self._listing else "count"
        symmetry = run.settings.graph, run.settings.up_to_symmetry
        formula = for_question(formula, question, self._project, run.settings.strict, *symmetry)
        self._formula, self._run, self._engine = formula, run, engine
        self._shown, self._multiplier = projection_of(formula), formula.multiplier
        if not self._listing:
            self._count_type = "mc" if formula.shown is None else "pmc"
        self._saver = Saver(run, partial(self._identity, question))
        self._saver.resume(lambda _: False)
        if (self._listing or run.settings.up_to_symmetry) and self._shown is None:
            self._shown = np.arange(1, formula.variables + 1, dtype=np.int32)
        earlier = run.earlier.count if run.earlier else None
        with ExitStack() as files:
            if self._listing:
                self._open_list(self._listing, earlier, files)
            self._left = self._prepare(earlier)
            if self._left.group_size is not None:
                log.info("up to symmetry, under a group of order %s", decimal(self._left.group_size))
            if self._claim is not None and self._claim.is_open:
                log.info(RESTS_ON_CLAIM)
            self.model_queue.found = self._left.found
            saved = run.earlier.search if run.earlier and earlier else self._new_search()
            while self._left.parts and not self.model_queue.is_at_limit:
                self._left = self._search(self._left, saved)
                saved = self._new_search()
            if not self._left.parts and (earlier is None or earlier.parts):
                status = Status.SAT if self._left.total else Status.UNSAT
                self._saver.save_answer(status, None, self._with_list_synced(self._left))

    def result(self, run: Run) -> Result:
        """A list that its limit has cut short has no count."""
        left, limit = self._left, self.model_queue.limit
        is_whole = left is not None and not left.parts and (limit is None or left.total <= limit)
        if left is not None and is_whole:
            count = left.total * self._multiplier
            status = Status.SAT if count else Status.UNSAT
            return Result(
                status, None, replace(self._statistics(run, status), count_type=self._count_type), count
            )
        status = Status.SAT if self.model_queue.is_at_limit else Status.UNKNOWN
        return Result(status, None, self._statistics(run, status))

    @property
    def lower_bound(self) -> int:
        """So many models are certain. None is while a part waits for its turn, since it may have no model."""
        left = self._left
        if left is None or len(left.parts) > 1:
            return 0
        return self._multiplier * left.factor * self.model_queue.found

    def _statistics(self, run: Run, status: Status) -> Statistics:
        size = self._left and self._left.group_size
        stats = replace(run.statistics(status), group_order=decimal(size) if size else None)
        return replace(stats, rests_on_claim=self._claim is not None and self._claim.is_open)

    def _identity(self, question: str) -> Identity:
        identity, settings = (
            Identity.of(self._formula, None, question, projection_of(self._formula)),
            self._run.settings,
        )
        return (
            identity._replace(graph=settings.graph, up_to_symmetry=True)
            if settings.up_to_symmetry
            else identity
        )

    def _open_list(self, listing: Listing, earlier: SavedCount | None, files: ExitStack) -> None:
        """A resumed run gives its reader the earlier models first, so that each run's list is whole."""
        assert self._shown is not None
        folder, poll = self._run.settings.checkpoint, self._run.clock.poll
        if (path := listing.file or (None if folder is None else Path(folder, MODEL_FILE))) is None:
            return
        self._file = files.enter_context(closing(ModelFile(path, self._shown)))
        if earlier is None:
            self._file.start()
            return
        self._file.resume(earlier.found, earlier.listed, poll)
        wanted = 0 if listing.file else min(earlier.found, listing.limit or earlier.found)
        for data in self._file.earlier_rows(wanted):
            self.model_queue.wait_for_room(poll)
            self.model_queue.offer(Rows(self._shown, data))

    def _prepare(self, earlier: SavedCount | None) -> SavedCount:
        settings, clock = self._run.settings, self._run.clock
        vertices = settings.graph if settings.up_to_symmetry else None
        if earlier is not None and vertices is None:
            return earlier
        encoded = encode(self._formula, clock.poll)
        if vertices is not None:
            self._claim = clock.in_background(
                partial(GraphClaim, encoded.formula, vertices, settings, clock.stop)
            )
        if not (self._listing or settings.up_to_symmetry or self._has_model(encoded)):
            return SavedCount(0)
        if settings.up_to_symmetry:
            return earlier or clock.in_background(partial(self._classify, encoded))
        return clock.in_background(partial(self._simplify, encoded.formula))

    def _has_model(self, encoded: Encoded) -> bool:
        """A formula that isn't easy gets the whole solver, which refutes far sooner than a counter can."""
        run = self._run
        search = partial(search_briefly, encoded.formula, run.settings, run.clock.stop)
        status = Status.UNKNOWN if run.earlier else run.clock.in_background(search)[0]
        if not status:
            log.info("looking for a first model")
            problem = Problem(encoded.formula, encoded=encoded)
            status, _ = ProblemSolver(problem, run, self._engine, self._saver).decide()
        return status is Status.SAT

    def _new_search(self) -> SavedSearch:
        return SavedSearch(tally=replace(self._run.tally, progress=0.0))

    def _classify(self, encoded: Encoded) -> SavedCount:
        assert self._shown is not None
        if self._claim is not None:
            self._claim.check_before_search()
        classes = classes_of(encoded, self._shown, self._run.settings, self._run.clock.stop)
        return replace(self._simplify(classes.formula, classes.order), group_size=classes.group_size)

    def _simplify(self, encoded: Formula, order: Order | None = None) -> SavedCount:
        """With the shown variables frozen, no step of the root changes which of their values have a model."""
        run, formula, stop = self._run, self._formula, self._run.clock.stop
        frozen = np.flatnonzero(occurring(encoded)).astype(np.int32)
        is_shown = frozen <= formula.variables if self._shown is None else np.isin(frozen, self._shown)
        # New variables would hide the binary clauses, on which backtracking is quickest.
        settings = replace(run.settings, options={"addition": 0, **run.settings.options})
        if is_shown.all():  # then no model may be lost, and looking for one to lose is a waste
            settings = settings.without(Trait.LOSES_MODELS)
        frozen = frozen[is_shown]
        kept = frozen if self._shown is None else self._shown
        recovered = recover_structure(Problem(encoded, frozen=kept.tolist()), settings, stop)
        run.root_counts.update(recovered.counts)
        if self._listing is None and order is None:
            unused = (formula.variables if self._shown is None else self._shown.size) - frozen.size
            outcome = reduced(recovered.formula, frozen, settings, run)
            return (
                SavedCount(0) if outcome is None else factors(outcome[0], outcome[1] + unused, settings, stop)
            )
        assert self._shown is not None
        root = Root(recovered.formula, settings, stop)
        root.freeze(frozen)
        is_open = simplify_for_count(root, run)
        return whole_list(root, formula.variables, self._shown, order) if is_open else SavedCount(0)

    def _search(self, left: SavedCount, saved: SavedSearch) -> SavedCount:
        """Search the first part, to its end or to the limit."""
        run, model_queue, executor, part = self._run, self.model_queue, self._engine.executor, left.parts[0]
        sizes = part.variables, part.shown, np.count_nonzero(part.clauses == 0), len(left.parts) - 1
        log.info("searching %d variables, %d of them shown, and %d clauses; %d more parts follow", *sizes)
        rows = max(
            SLICE_BYTES // row_bytes(max(part.variables, 0 if self._shown is None else self._shown.size)), 1
        )
        policy = replace(
            make_policy(run.settings, executor), slice_models=min(rows, model_queue.limit or rows)
        )
        wants_rows = self._listing is not None or bool(self._claim and self._claim.models_wanted)
        prepare = partial(space_of, part, run.settings, run.clock.stop, wants_rows, left.order)
        space = executor.share(run.clock.in_background(prepare))
        search = Search(
            policy,
            Phase(RootSimplified(space, (Setup(Role.COUNTER),), part.variables, saved=saved)),
            priority=run.priority,
            began=run.clock.start,
            journal=run.journal,
            collector=model_queue,
        )
        run.follow(search)
        model_queue.on_limit, model_queue.on_room = search.ended.set, executor.wake
        try:
            save = partial(self._saver.save, self._engine, search, partial(self._capture, left, search))
            supervise(search, run, self._engine, self._saver, save, lambda: self._check_and_deliver(left))
        except TimeIsUp:
            if not model_queue.is_at_limit:
                raise
            return left
        finally:
            model_queue.on_room = never
            self._check_and_deliver(left)
        if len(left.parts) == 1:
            return replace(left, parts=(), found=model_queue.found)
        factor, model_queue.found = left.factor * model_queue.found, 0
        log.info("that part has %s models", decimal(factor // left.factor))
        return replace(left, factor=factor, found=0, parts=left.parts[1:] if factor else ())

    def _capture(self, left: SavedCount, search: Search) -> Callable[[Checkpoint], Checkpoint]:
        """This runs on the engine's thread. What it returns runs on the job's, and syncs the models first."""
        state, found, rows = (
            search.scheduler.save(),
            self.model_queue.found,
            self.model_queue.take_unchecked(),
        )

        def complete(checkpoint: Checkpoint) -> Checkpoint:
            self._check_and_deliver(left, rows)
            return replace(checkpoint, search=state, count=self._with_list_synced(replace(left, found=found)))

        return complete

    def _check_and_deliver(self, left: SavedCount, batches: list[bytes] | None = None) -> None:
        for batch in self.model_queue.take_unchecked() if batches is None else batches:
            assert self._shown is not None
            data = joined_rows(batch, left.variables, left.names, left.steps, self._formula, self._shown)
            if data is None:
                raise InternalError("a model that was found falsifies the formula; please report this")
            if self._claim is not None and self._claim.models_wanted:
                self._claim.check_models(Rows(self._shown, data).first(self._claim.models_wanted).literals())
            if self._file is not None:
                self._file.append(data)
            if self._listing is not None and self._listing.file is None:
                self.model_queue.offer(Rows(self._shown, data))
            self.model_queue.release(batch)

    def _with_list_synced(self, count: SavedCount) -> SavedCount:
        return count if self._file is None else replace(count, listed=self._file.sync(count.found))
