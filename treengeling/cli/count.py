"""The commands that count and list models, with the output of the Model Counting Competition."""

import logging
import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout, suppress
from functools import partial
from typing import Any

import click

from treengeling.cli import streams
from treengeling.cli.display import progress_display
from treengeling.cli.flags import (
    HELP,
    Function,
    classes_flag,
    graph_flag,
    limit_flag,
    project_flag,
    run_flags,
    search_flags,
)
from treengeling.cli.output import announce, comment_log, log_summary, print_answer
from treengeling.common.deadline import TimeIsUp
from treengeling.common.settings import Settings
from treengeling.formats.models.graph6 import graph6_lines
from treengeling.formats.models.rows import Rows
from treengeling.job.clock import Watch
from treengeling.job.counting.count_question import CountQuestion, Listing
from treengeling.job.counting.stream import ModelStream
from treengeling.job.job import Job
from treengeling.result import Result, Status, decimal


def _question_flags(function: Function) -> Function:
    function = classes_flag(graph_flag(run_flags(search_flags(function))))
    return click.argument("file", default="-")(project_flag(function))


@click.command(context_settings=HELP)
@_question_flags
def count_command(project: Iterable[int] | None, **chosen: Any) -> int:
    """Count the models of a formula. Without FILE, or with -, read standard input."""
    return _answer(CountQuestion(project), lambda job, _: job.run_until_interrupt(), **chosen)


@click.command(context_settings=HELP)
@limit_flag
@click.option("--graph6", is_flag=True, help="Print graphs in nauty's format, and all else on stderr.")
@_question_flags
def models_command(project: Iterable[int] | None, limit: int | None, graph6: bool, **chosen: Any) -> int:
    """Print every model of a formula, one a line. Without FILE, or with -, read standard input."""
    if not graph6:
        return _answer(CountQuestion(project, Listing(limit)), partial(_list, Rows.lines), **chosen)
    if (vertices := chosen["graph"]) is None or project is not None:
        raise click.UsageError("--graph6 needs --graph, and takes no --project")
    question = CountQuestion(range(1, vertices * (vertices - 1) // 2 + 1), Listing(limit))
    return _answer(
        question, partial(_list, partial(graph6_lines, vertices=vertices)), to_stderr=True, **chosen
    )


def _answer(
    question: CountQuestion,
    run: Callable[[Job, CountQuestion], Result],
    file: str,
    quiet: bool,
    verbose: bool,
    to_stderr: bool = False,
    **chosen: Any,
) -> int:
    settings, log = Settings(**chosen), comment_log(quiet, verbose, to_stderr)
    streams.deadline.shorten(settings.timeout)

    def obtain() -> Result:
        with progress_display(log) as display:
            watch: Watch | None = None if quiet else display
            return run(Job(streams.input_source(file), settings, question, watch=watch), question)

    return announce(obtain, partial(_show, log, question, to_stderr))


def _list(spell: Callable[[Rows], str], job: Job, question: CountQuestion) -> Result:
    """The time limit or a signal ends the list between two lines, and it never passes for a whole one."""
    streams.keep_writing_at_signals()
    is_whole = False
    with ModelStream(job, question.model_queue) as stream, suppress(TimeIsUp):
        for rows in stream.rows(streams.check):
            _print_until_deadline(spell(rows))
        is_whole = True
    result = stream.result()
    return result if is_whole else Result(Status.UNKNOWN, None, result.stats)


def _print_until_deadline(lines: str) -> None:
    """In small portions, since a slow reader may take minutes for all."""
    start = 0
    while start < len(lines):
        streams.check()
        end = lines.find("\n", start + streams.PORTION_BYTES) + 1 or len(lines)
        sys.stdout.write(lines[start:end])
        start = end


def _show(log: logging.Logger, question: CountQuestion, to_stderr: bool, result: Result) -> None:
    log_summary(log, result)
    if result.status is Status.UNKNOWN:
        log.info("there are at least %s models", decimal(question.lower_bound))
    with redirect_stdout(sys.stderr if to_stderr else sys.stdout):
        print_answer(result, False)
