"""The question whether a formula has a model, within the user's cubes if there are any.

What only cubes, a graph or an old checkpoint need is imported late, so that a plain run starts sooner.
"""

import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import TimeIsUp
from treengeling.engine.engine import Engine
from treengeling.errors import InternalError, OptionError
from treengeling.formats.constraints.plain import encode
from treengeling.formats.counting import with_edges
from treengeling.formats.formula import Formula
from treengeling.formats.load import with_cubes
from treengeling.job.checkpoints.contents import Checkpoint, Identity
from treengeling.job.model_check import check_model
from treengeling.job.problem_solver import ProblemSolver
from treengeling.job.question import Problem
from treengeling.job.run import Run
from treengeling.job.saving import Saver
from treengeling.result import Result, Status

if TYPE_CHECKING:
    from treengeling.job.isomorphism.graph_claim import GraphClaim

log = logging.getLogger("treengeling")


class SolveQuestion:
    def __init__(
        self, cubes: Iterable[Iterable[int]] | None = None, split_on: Iterable[int] | None = None
    ) -> None:
        self._cubes, self._split_on = cubes, None if split_on is None else list(split_on)
        self._cubes_cover: bool | None = None
        self._rests_on_claim = False
        self._found: tuple[Status, NDArray[np.int32] | None] = Status.UNKNOWN, None  # within the cubes

    def pursue(self, formula: Formula, run: Run, engine: Engine) -> None:
        if run.settings.graph is not None:
            formula = with_edges(formula, run.settings.graph)
        given = with_cubes(formula, self._cubes, run.clock.poll)
        encoded = encode(given, run.clock.poll)
        formula = encoded.formula
        first_link = None if given.xors is None else given.variables + 1
        problem = replace(self._pose(formula, run), first_link=first_link)
        if given.bounds is not None:
            problem = replace(problem, encoded=encoded)
        # Cubes that cover say where to split, which no checkpoint depends on.
        limits = formula.cubes if self._cubes_cover is False else None
        claim = self._graph_claim(formula, run)
        if claim is not None:
            run.clock.in_background(claim.check_before_search)
            problem = replace(problem, graph=claim.symmetry())
            is_unproved = problem.graph is not None and problem.graph.generators is None
            self._rests_on_claim = is_unproved if run.settings.is_proved else claim.is_open
        vertices = None if claim is None else claim.vertices
        saver = Saver(run, lambda: Identity.of(given, limits)._replace(graph=vertices))
        saver.resume(partial(self._fits_in_format_1, formula, run))
        while True:
            earlier = run.earlier
            is_stored = earlier is not None and earlier.status is not Status.UNKNOWN
            if earlier and is_stored:
                status, model = earlier.status, earlier.model
            else:
                status, model = ProblemSolver(problem, run, engine, saver).decide()
            if model is not None:
                model = check_model(given, model[: given.variables])
            if model is None or limits is None or _lies_in_a_cube(model, limits):
                break
            if earlier is None:
                raise InternalError("the model that was found lies in no cube; please report this")
            log.info("the checkpoint's search went beyond the cubes; starting afresh")  # format 1 could
            run.earlier = run.search = None
        if claim is not None and model is not None:
            with suppress(TimeIsUp):  # the model is right in any case
                claim.check_models(model[np.newaxis])
        late = run.files.late_proof if status is Status.UNSAT else None
        self._found = (Status.UNKNOWN, None) if late else (status, model)
        if not is_stored:
            saver.save_answer(status, model)
        if late:
            late.write(replace(formula, cubes=limits), run.clock.poll)
            self._found = status, model
        if status is Status.UNSAT and self._rests_on_claim:
            from treengeling.job.isomorphism.graph_claim import RESTS_ON_CLAIM

            log.info(RESTS_ON_CLAIM)
        if status is Status.UNSAT and self._cubes_cover is False:
            log.info("every cube is refuted, but they do not cover the whole space")

    def result(self, run: Run) -> Result:
        status, model = self._found
        is_partial = status is Status.UNSAT and self._cubes_cover is False
        if (is_partial and not run.settings.within_cubes) or (
            status is Status.UNSAT and run.settings.mode == "walk"
        ):
            status = Status.UNKNOWN
        certified = status is Status.UNSAT and (run.settings.is_in_pieces or run.files.late_proof is not None)
        stats = replace(run.statistics(status), cubes_cover=self._cubes_cover, certified=certified)
        stats = replace(stats, rests_on_claim=self._rests_on_claim and status is Status.UNSAT)
        return Result(status, model, replace(stats, progress=1.0) if is_partial else stats)

    def _fits_in_format_1(self, formula: Formula, run: Run, checkpoint: Checkpoint) -> bool:
        from treengeling.job.checkpoints import format_1

        return format_1.is_of(formula, self._split_on or (), run.clock.stop, checkpoint)

    def _graph_claim(self, formula: Formula, run: Run) -> "GraphClaim | None":
        """None unless the search can rely on one. A cube may hold a model and not the least of its class."""
        vertices = run.settings.graph
        if vertices is None:
            return None
        if not run.settings.admits_symmetry_clauses or self._cubes_cover is False:
            log.info(
                "the graph's symmetry is not used with a proof file, nor with cubes that leave a part out"
            )
            return None
        from treengeling.job.isomorphism.graph_claim import GraphClaim

        return run.clock.in_background(partial(GraphClaim, formula, vertices, run.settings, run.clock.stop))

    def _pose(self, formula: Formula, run: Run) -> Problem:
        clock = run.clock
        if self._split_on is not None:
            from treengeling.job.cubes.cubing import Cuber

            cuber = Cuber(formula, self._split_on, run.settings, clock.stop)
            formula = with_cubes(formula, clock.in_background(cuber.split))
        if formula.cubes is None:
            if run.settings.within_cubes:
                raise OptionError("within_cubes needs cubes, and the formula has none")
            return Problem(formula)
        from treengeling.job.cubes.restriction import restrict, variables_of

        problem, self._cubes_cover = clock.in_background(partial(restrict, formula, clock.stop))
        verb = "cover" if self._cubes_cover else "do not cover"
        log.info("%d cubes, which %s the whole space", np.count_nonzero(formula.cubes == 0), verb)
        if run.settings.is_proved and not self._cubes_cover:
            if not run.settings.within_cubes:
                raise OptionError(
                    "the cubes do not cover the whole space, so refuting them makes no proof; "
                    "with within_cubes it derives their negations"
                )
            from treengeling.job.cubes.guarded import restrict_with_proof

            return clock.in_background(
                partial(restrict_with_proof, formula, run.settings.is_in_pieces, clock.stop)
            )
        return problem if self._cubes_cover else replace(problem, frozen=variables_of(formula.cubes))


def _lies_in_a_cube(model: NDArray[np.int32], cubes: NDArray[np.int32]) -> bool:
    from treengeling.job.cubes.restriction import has_cube_with

    return has_cube_with(model, cubes)
