"""The functions that answer one question about one formula."""

from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from treengeling.common.settings import Settings, StrPath, checked_integer
from treengeling.formats.load import FormulaSource, load_formula
from treengeling.job.job import Job
from treengeling.job.solve_question import SolveQuestion
from treengeling.progress import Progress
from treengeling.result import Result, Status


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
    progress: Callable[[Progress], object] | None = None,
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
            By default, a proof named `.lrat` or `.dsr` has that format, and any other is `binary`.
        proof_dir: a folder to which the workers write the proof in checked and trimmed pieces.
        certify: check the refutation while solving, and store none of it. See `stats.certified`.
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
        progress: called a few times a second, in this thread. What it raises ends the run, and propagates.

    Raises:
        TreengelingError: for bad input, a bad option, an unwritable file, an unfit checkpoint, or a
            cluster that fails. If a file fails once the run has ended, the OutputError has the `result`.
        InternalError: when a model or a piece of the proof fails its check.
        MemoryError: when a node can't get the memory that it needs.
    """
    return Job(formula, Settings.pick(locals()), SolveQuestion(cubes, split_on), watch=progress).run()


def count(
    formula: FormulaSource,
    *,
    project: Iterable[int] | None = None,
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
    progress: Callable[[Progress], object] | None = None,
) -> int:
    """The exact number of models. Other arguments are those of `solve`.

    Args:
        project: only these variables tell models apart. By default, a file's `c p show` lines, or all.

    Raises:
        TimeoutError: at the time limit. With a checkpoint, the same call goes on from there.
    """
    settings = Settings.pick(locals())
    from treengeling.job.counting.count_question import CountQuestion

    result = Job(formula, settings, CountQuestion(project), watch=progress).run()
    if result.count is None:
        raise _time_is_up(result)
    return result.count


def models(
    formula: FormulaSource,
    *,
    project: Iterable[int] | None = None,
    limit: int | None = None,
    workers: int | None = None,
    ray: str | None = None,
    timeout: float | None = None,
    strict: bool = False,
    seed: int = 0,
    options: Mapping[str, int] | None = None,
    checkpoint: StrPath | None = None,
    checkpoint_every: float | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Generator[NDArray[np.int32], None, None]:
    """Every model once, checked, in any order: the signed literals of the shown variables, ascending.

    The formula is read at once. The search starts when the first model is asked for, keeps only a little
    ahead of the reader, and ends when the generator is closed. Other arguments are those of `count`, but
    `progress` is called from another thread.

    Args:
        limit: the most models to give.
        checkpoint: a resumed call gives the earlier models again, and then the rest.

    Raises:
        TimeoutError: after the models that were found within the time limit.
    """
    settings = Settings.pick(locals())
    from treengeling.job.counting.count_question import CountQuestion, Listing
    from treengeling.job.counting.parts import projection_of
    from treengeling.job.counting.stream import ModelStream

    limit = None if limit is None else checked_integer("limit", limit, 0, 2**63 - 1)
    loaded = load_formula(formula, strict=strict, xors=True, shown=True)
    loaded = replace(loaded, shown=projection_of(loaded, project))

    def generate() -> Generator[NDArray[np.int32], None, None]:
        if limit == 0:
            return
        question = CountQuestion(listing=Listing(limit))
        with ModelStream(Job(loaded, settings, question, watch=progress), question.model_queue) as stream:
            for rows in stream.rows():
                yield from rows.literals()
        if stream.result().status is Status.UNKNOWN:
            raise _time_is_up(stream.result())

    return generate()


def _time_is_up(result: Result) -> TimeoutError:
    return TimeoutError(f"the time limit was reached, with {result.stats.progress:.2%} of the search closed")
