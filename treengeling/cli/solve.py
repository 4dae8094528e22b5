"""The solving command, with the output of the SAT Competition."""

import logging
from typing import Any

import click

from treengeling.cli import cadical, streams
from treengeling.cli.classic import ClassicCommand, Flag, classic_options, notices
from treengeling.cli.flags import HELP, checker_flag, graph_flag, run_flags, solver_flags, split_flag
from treengeling.cli.operands import read_operands
from treengeling.cli.output import announce, comment_log, log_summary, print_answer
from treengeling.common.settings import Settings
from treengeling.formats.load import FormulaSource
from treengeling.job.brief_search import try_small_file
from treengeling.result import Result
from treengeling.version import __version__


@click.command(
    cls=ClassicCommand,
    context_settings=HELP,
    epilog="Other commands, each with --help: `options` lists the solver options, `check` checks a proof, "
    "`count` and `models` find all models, `estimate` tells what solving would cost, "
    "`cube` only splits, `simplify` and `extend` work with another solver, "
    "`serve` starts the job service, and `submit`, `jobs`, `status`, `result`, `cancel`, `resume` and "
    "`delete` talk to it. "
    "Exit codes: 10 satisfiable, 20 unsatisfiable, 0 unknown, 1 error, 2 wrong usage.",
)
@click.argument("words", nargs=-1, metavar="[solve] [FILE [WORKERS | PROOF]]")
@run_flags
@solver_flags
@split_flag
@graph_flag
@click.option(
    "--proof", metavar="FILE", help="Write a proof: to an archive by its suffix, or with - to stdout."
)
@click.option("--proof-dir", metavar="DIR", help="The workers write the proof there, in checked pieces.")
@checker_flag
@cadical.flags
@click.option("-n", "--no-model", is_flag=True, help="No v lines.")
@click.version_option(__version__, message="%(version)s")
def solve_command(
    words: tuple[str, ...],
    options: dict[str, int],
    classic: dict[Flag, int],
    split_on: list[int] | None,
    quiet: bool,
    verbose: bool,
    no_model: bool,
    **chosen: Any,
) -> int:
    """Solve a DIMACS formula by cube and conquer. Without FILE, or with -, read standard input."""
    operands = read_operands(words)
    for name, operand in ("workers", operands.workers), ("proof", operands.proof):
        if None not in (chosen[name], operand) and chosen[name] != operand:
            raise click.UsageError(f"--{name} is given twice, as {chosen[name]} and as {operand}")
        chosen[name] = chosen[name] if operand is None else operand
    options = cadical.apply_flags(chosen, options)
    settings = Settings(options=classic_options(classic, chosen["workers"]) | options, **chosen)
    streams.deadline.shorten(settings.timeout)
    log = comment_log(quiet, verbose)
    for notice in notices(classic):
        log.info("%s", notice)

    def solve() -> Result:
        source: FormulaSource = streams.input_source(operands.file)
        is_plain = settings == Settings(workers=settings.workers, seed=settings.seed) and not verbose
        if is_plain and split_on is None and isinstance(source, str):
            source, result = try_small_file(source, settings)
            if result is not None:
                return result
        return _run_job(source, settings, split_on, quiet, log)

    def show(result: Result) -> None:
        log_summary(log, result)
        print_answer(result, not no_model)

    return announce(solve, show)


def _run_job(
    source: FormulaSource, settings: Settings, split_on: list[int] | None, is_quiet: bool, log: logging.Logger
) -> Result:
    """A small file is often decided sooner than this is imported."""
    from treengeling.cli.display import progress_display
    from treengeling.job.job import Job
    from treengeling.job.solve_question import SolveQuestion

    with progress_display(log) as display:
        question, watch = SolveQuestion(split_on=split_on), None if is_quiet else display
        return Job(source, settings, question, watch=watch).run_until_interrupt()
