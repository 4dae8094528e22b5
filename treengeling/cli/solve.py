"""The solving command, with the output of the SAT Competition."""

import logging
import sys
from typing import Any

import click

from treengeling import __version__
from treengeling.job import Job
from treengeling.messages import Status
from treengeling.result import Result
from treengeling.settings import MODES, PROOF_FORMATS, Settings

ANSWERS = {Status.SAT: "SATISFIABLE", Status.UNSAT: "UNSATISFIABLE", Status.UNKNOWN: "UNKNOWN"}
SWITCH_WORDS = {"true": 1, "on": 1, "yes": 1, "false": 0, "off": 0, "no": 0}
LITERALS_PER_LINE = 10
LINES_PER_WRITE = 10_000


@click.command(
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Other commands: `treengeling options` lists the solver options, and "
    "`treengeling check FILE PROOF` checks a proof. "
    "Exit codes: 10 satisfiable, 20 unsatisfiable, 0 unknown, 1 error, 2 wrong usage.",
)
@click.argument("file", default="-")
@click.argument("positional_workers", metavar="[WORKERS]", type=int, required=False)
@click.option("-t", "--workers", type=int, metavar="N", help="Default: the usable cores, or the cluster's.")
@click.option(
    "--ray", metavar="ADDRESS", help="Run on Ray actors: local, auto, HOST:PORT or ray://HOST:PORT."
)
@click.option("--mode", type=click.Choice(MODES), default="auto", help="Default: auto.")
@click.option("--timeout", type=float, metavar="SECONDS", help="Give up with s UNKNOWN.")
@click.option("--proof", metavar="FILE", help="Write a DRAT proof of unsatisfiability.")
@click.option("--proof-format", type=click.Choice(PROOF_FORMATS), default="binary", help="Default: binary.")
@click.option("--stats", metavar="FILE", help="Write the final statistics as JSON.")
@click.option("--set", "assignments", multiple=True, metavar="NAME=VALUE", help="Set a solver option.")
@click.option("--strict", is_flag=True, help="Refuse the tolerated DIMACS forms.")
@click.option("-s", "--seed", type=int, default=0, metavar="SEED", help="Default: 0.")
@click.option("-q", "--quiet", is_flag=True, help="No c lines.")
@click.option("-v", "--verbose", is_flag=True, help="Report rounds, progress and all counters.")
@click.option("-n", "--no-model", is_flag=True, help="No v lines.")
@click.version_option(__version__, message="%(version)s")
def solve_command(
    file: str,
    positional_workers: int | None,
    workers: int | None,
    assignments: tuple[str, ...],
    quiet: bool,
    verbose: bool,
    no_model: bool,
    **chosen: Any,
) -> int:
    """Solve a DIMACS formula by cube and conquer. Without FILE, or with -, read standard input."""
    if None not in (workers, positional_workers) and workers != positional_workers:
        raise click.UsageError(f"the workers are given twice, as {workers} and as {positional_workers}")
    options = dict(map(_parse_assignment, assignments))
    settings = Settings(positional_workers if workers is None else workers, options=options, **chosen)
    log = _comment_log(logging.ERROR if quiet else logging.DEBUG if verbose else logging.INFO)
    job = Job(sys.stdin.buffer if file == "-" else file, settings)
    try:
        result = job.run()
    except KeyboardInterrupt:
        result = job.result()
    _log_summary(log, result)
    print("s", ANSWERS[result.status])
    if not no_model:
        _print_model(result)
    return result.status


def _parse_assignment(assignment: str) -> tuple[str, int]:
    name, _, value = (part.strip() for part in assignment.partition("="))
    try:
        return name.replace("-", "_"), int(SWITCH_WORDS.get(value.lower(), value))
    except ValueError:
        raise click.UsageError(f"--set takes NAME=INTEGER, not {assignment!r}") from None


def _comment_log(level: int) -> logging.Logger:
    handler = logging.StreamHandler(sys.stdout)
    handler.setFormatter(logging.Formatter("c %(message)s"))
    logging.raiseExceptions = False
    log = logging.getLogger("treengeling")
    log.addHandler(handler)
    log.setLevel(level)
    log.propagate = False
    return log


def _log_summary(log: logging.Logger, result: Result) -> None:
    stats = result.stats
    for name, count in stats.counts.items():
        log.debug("%-28s %14d", name, count)
    log.info("%d splits, %d closed nodes, %d conflicts", stats.splits, stats.closed_nodes, stats.conflicts)
    if result.status is Status.UNKNOWN:
        log.info("%.4g%% of the search space closed", 100 * stats.progress)
    log.info("%.2f seconds, workers %.0f%% busy", stats.seconds, 100 * stats.utilization)


def _print_model(result: Result) -> None:
    if result.model is None:
        return
    step = LITERALS_PER_LINE * LINES_PER_WRITE
    for start in range(0, len(result.model) + 1, step):
        words = list(map(str, result.model[start : start + step].tolist()))
        if len(words) < step:
            words.append("0")
        lines = (
            words[first : first + LITERALS_PER_LINE] for first in range(0, len(words), LITERALS_PER_LINE)
        )
        sys.stdout.write("".join(f"v {' '.join(line)}\n" for line in lines))
