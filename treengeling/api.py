"""The functions that answer one question about one formula."""

from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import TimeIsUp
from treengeling.common.settings import Settings, StrPath, checked_integer
from treengeling.errors import CountTimeout
from treengeling.formats.counting import for_question
from treengeling.formats.load import FormulaSource, load_formula
from treengeling.job.clock import check_progress
from treengeling.job.job import Job
from treengeling.job.solve_question import SolveQuestion
from treengeling.progress import Progress, percent
from treengeling.result import Result, Status

LONGEST_SPELLED_BOUND = 10**100


def solve(
    formula: FormulaSource,
    *,
    workers: int | None = None,
    ray: str | None = None,
    mode: str = "auto",
    timeout: float | None = None,
    proof: StrPath | None = None,
    proof_format: str | None = None,
    proof_dir: StrPath | None = None,
    certify: bool = False,
    checker: StrPath | None = None,
    stats: StrPath | None = None,
    strict: bool = False,
    seed: int = 0,
    options: Mapping[str, int] | None = None,
    checkpoint: StrPath | None = None,
    checkpoint_every: float | None = None,
    report: StrPath | None = None,
    cubes: Iterable[Iterable[int]] | None = None,
    within_cubes: bool = False,
    split_on: Iterable[int] | None = None,
    graph: int | None = None,
    progress: Callable[[Progress], object] | bool | None = None,
) -> Result:
    """Decide a formula. A model has been checked against the input clauses before it is returned.

    Args:
        formula: a DIMACS path or open file, an iterable of clauses, an array, or an object with `.clauses`.
        workers: by default, the cores that this process may use, or the cluster's CPUs.
        ray: use Ray actors. `local` starts a private instance; `auto`, `HOST:PORT` and `ray://...` connect.
        mode: `auto` gives the cores to what pays. `tree` splits and learns clauses, `lookahead` splits and
            looks ahead, `portfolio` never splits, and `walk` is local search alone.
        timeout: seconds after which the status is UNKNOWN.
        proof: where to write a proof. It is compressed if the name ends in `.gz`, `.bz2`, `.xz` or `.zst`.
            `-` is standard output, as text.
        proof_format: `binary` or `text` DRAT, `lrat` or `lrat-text`, or `dsr`, which also traces symmetry.
            By default the proof's name decides: `.lrat`, `.dsr`, and else binary DRAT.
        proof_dir: a folder to which the workers write the proof in checked and trimmed pieces.
        certify: check the refutation while solving, and store none of it. See `stats.certified`.
        checker: with `certify` or `proof_dir`, a program such as cake_lpr that must accept each piece too.
        stats: where to write the statistics as JSON.
        strict: refuse the DIMACS forms that otherwise give a FormulaWarning.
        seed: one worker with one seed repeats exactly.
        options: solver options by name, as `treengeling options` lists them.
        checkpoint: a folder in which progress is saved. The same call resumes from it.
        checkpoint_every: seconds between checkpoints; by default 60, or more where they are slow to write.
        report: where to write a picture of the run, as one HTML page.
        cubes: search only these cases. Unless they cover the whole space, refuting them gives UNKNOWN.
        within_cubes: answer for the cubes alone, so that UNSAT means that none of them has a model.
        split_on: the variables on which the top of the tree splits, in this order.
        graph: the claim that the first variables are the edges of a graph with so many vertices, in the order
            of `itertools.combinations`, and that relabelling them keeps a model. It is used to prune.
        progress: called a few times a second, in this thread. What it raises ends the run, and propagates.
            True shows a bar in a terminal or a notebook.

    Raises:
        TreengelingError: for bad input, a bad option, an unwritable file, an unfit checkpoint, or a
            cluster that fails. If a file fails once the run has ended, the OutputError has the `result`.
        CheckerError: when that program refuses a piece, crashes, stalls or is missing.
        InternalError: when a model or a piece of the proof fails its check.
        MemoryError: when a node can't get the memory that it needs.
    """
    return Job(formula, Settings.pick(locals()), SolveQuestion(cubes, split_on), watch=progress).run()


def count(
    formula: FormulaSource,
    *,
    project: Iterable[int] | None = None,
    up_to_symmetry: bool = False,
    graph: int | None = None,
    workers: int | None = None,
    ray: str | None = None,
    timeout: float | None = None,
    stats: StrPath | None = None,
    strict: bool = False,
    seed: int = 0,
    options: Mapping[str, int] | None = None,
    checkpoint: StrPath | None = None,
    checkpoint_every: float | None = None,
    report: StrPath | None = None,
    progress: Callable[[Progress], object] | bool | None = None,
) -> int:
    """The exact number of models, times the formula's multiplier. Other arguments are those of `solve`.

    Args:
        project: only these variables tell models apart. By default those of the formula's `c p show` or
            `c ind` lines, or else the edges of `graph`, or else all.
        up_to_symmetry: count classes of models: under relabelling with `graph`, and else under all
            symmetries of the clauses.

    Raises:
        SymmetryError: if the claim of `graph` is seen to be false, or the search for the group is cut short.
        FormulaError: also for weights, and for a projection or a multiplier that can't be read.
        CountTimeout: a TimeoutError at the time limit, whose `lower_bound` is a number of models that is
            certain. With a checkpoint, the same call goes on from there.
    """
    settings = Settings.pick(locals())
    from treengeling.job.counting.count_question import CountQuestion

    question = CountQuestion(project)
    result = Job(formula, settings, question, watch=progress).run()
    if result.count is None:
        raise _time_is_up(result, question.lower_bound)
    return result.count


def models(
    formula: FormulaSource,
    *,
    project: Iterable[int] | None = None,
    limit: int | None = None,
    up_to_symmetry: bool = False,
    graph: int | None = None,
    workers: int | None = None,
    ray: str | None = None,
    timeout: float | None = None,
    strict: bool = False,
    seed: int = 0,
    options: Mapping[str, int] | None = None,
    checkpoint: StrPath | None = None,
    checkpoint_every: float | None = None,
    progress: Callable[[Progress], object] | bool | None = None,
) -> Generator[NDArray[np.int32], None, None]:
    """Every model once, checked, in any order: the signed literals of the shown variables, ascending.

    The formula is read at once. The search starts when the first model is asked for, keeps only a little
    ahead of the reader, and ends when the generator is closed. Other arguments are those of `count`, but
    `progress` is called from another thread. A multiplier is left out, with a warning.

    Args:
        limit: the most models to give.
        checkpoint: a resumed call gives the earlier models again, and then the rest.

    Raises:
        CountTimeout: a TimeoutError, if models are left at the time limit. The limit runs from the first
            request for a model, and includes the time that the reader takes.
    """
    settings = Settings.pick(locals())
    from treengeling.job.counting.count_question import CountQuestion, Listing
    from treengeling.job.counting.stream import ModelStream

    check_progress(progress)
    limit = None if limit is None else checked_integer("limit", limit, 0, 2**63 - 1)
    loaded = for_question(
        load_formula(formula, strict=strict, xors=True),
        "models",
        project,
        strict,
        settings.graph,
        up_to_symmetry,
    )

    def generate() -> Generator[NDArray[np.int32], None, None]:
        if limit == 0:
            return
        question = CountQuestion(listing=Listing(limit))
        job, is_whole = Job(loaded, settings, question, watch=progress), False
        poll = job.deadline.grace()  # a quick reader still gets the models of the last moment
        with ModelStream(job, question.model_queue) as stream, suppress(TimeIsUp):
            for rows in stream.rows():
                for model in rows.literals():
                    poll()
                    yield model
            is_whole = True
        if stream.result().status is Status.UNKNOWN or not is_whole:
            raise _time_is_up(stream.result(), question.lower_bound)

    return generate()


def _time_is_up(result: Result, lower_bound: int) -> CountTimeout:
    # 0.30102 is just below log10(2), so the power is a lower bound too.
    power = f"10^{(lower_bound.bit_length() - 1) * 30102 // 100000}"
    error = CountTimeout(
        f"the time limit was reached, with {percent(result.stats.progress)} of the search closed; "
        f"there are at least {lower_bound if lower_bound <= LONGEST_SPELLED_BOUND else power} models"
    )
    error.lower_bound = lower_bound
    return error
