"""The command line."""

import json
import shlex
import shutil
import signal
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from .checks import cross_check
from .dimacs import UnreadableFormula
from .problems import QUICK_FILES, collect, generate
from .race import Race
from .records import Problem, Run
from .report import BEST_PEER, Report
from .score import Scoring
from .solvers import Solver


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--ours",
    metavar="NAME=ARGS",
    multiple=True,
    help="Run treengeling with these arguments. Repeatable; by default it runs once with none.",
)
@click.option(
    "--peer",
    "peers",
    metavar="NAME=COMMAND",
    multiple=True,
    help="Run another solver; {} is the file (appended if absent) and {seed} the seed. Repeatable.",
)
@click.option("--peers-only", is_flag=True, help="Leave treengeling out.")
@click.option(
    "--limit", metavar="SECONDS", type=click.FloatRange(0, 1e6, min_open=True), default=60, help="For a run."
)
@click.option(
    "--seeds", metavar="N", type=click.IntRange(1), default=1, help="Score the median of seeds 0 to N - 1."
)
@click.option(
    "--sat-seeds",
    metavar="N",
    type=click.IntRange(1),
    default=1,
    help="Seeds for files known to be satisfiable.",
)
@click.option("--cut-short", is_flag=True, help="Stop a peer once another has been faster on the file.")
@click.option("--whole", metavar="NAME", multiple=True, help="Never cut this peer short. Repeatable.")
@click.option("--together", metavar="NAME", multiple=True, help="Run these one-core peers side by side.")
@click.option("--held-out", is_flag=True, help="Generate the second suite, on which nothing is tuned.")
@click.option("--exclude", "excludes", metavar="GLOB", multiple=True, help="Skip these files. Repeatable.")
@click.option(
    "--quick", is_flag=True, help=f"Small generated formulas, or each folder's {QUICK_FILES} easiest files."
)
@click.option(
    "--json",
    "json_path",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write all runs here as they finish.",
)
@click.option("--drat-trim", metavar="COMMAND", help="Check our proofs with COMMAND FORMULA PROOF.")
@click.option("--startup-aside", is_flag=True, help="Score our own reported time, less Ray's start and stop.")
@click.option(
    "--generate",
    "suite_folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="Only write the generated suite here.",
)
def main(
    paths: Sequence[Path],
    ours: Sequence[str],
    peers: Sequence[str],
    peers_only: bool,
    limit: float,
    seeds: int,
    sat_seeds: int,
    cut_short: bool,
    whole: Sequence[str],
    together: Sequence[str],
    held_out: bool,
    excludes: Sequence[str],
    quick: bool,
    json_path: Path | None,
    drat_trim: str | None,
    startup_aside: bool,
    suite_folder: Path | None,
) -> None:
    """Race SAT solvers over files and folders of formulas, or over a generated suite if no PATH is given.

    Every answer is checked. The exit code is 1 if one is wrong or a formula can't be read.
    """
    if (suite_folder or held_out) and paths:
        raise click.UsageError(f"{'--generate' if suite_folder else '--held-out'} takes no PATH")
    if peers_only and (ours or not peers):
        raise click.UsageError("--peers-only needs a --peer, and takes no --ours")
    solvers = parse_solvers(ours if ours or peers_only else ["ours="], peers)
    for flag, names in ("--whole", whole), ("--together", together):
        if unknown := set(names) - {solver.name for solver in solvers}:
            raise click.UsageError(f"{flag} {min(unknown)} names no solver")
    checker = parse_command(drat_trim) if drat_trim else ()
    race = Race(solvers, limit, seeds, checker, sat_seeds, cut_short, whole, together)
    # A solver has a process group of its own, and would outlive us if we didn't unwind.
    for number in signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    try:
        if suite_folder:
            for problem in generate(suite_folder, excludes, quick, held_out):
                click.echo(problem.path)
            return
        with TemporaryDirectory(prefix="benchmark-") as folder:
            problems = (
                collect(paths, excludes, quick)
                if paths
                else generate(Path(folder), excludes, quick, held_out)
            )
            if not problems:
                raise click.UsageError("found no formulas")
            sound = run_race(race, problems, Scoring(limit, startup_aside), json_path)
    except OSError as error:
        raise click.ClickException(str(error)) from error
    sys.exit(0 if sound else 1)


def run_race(race: Race, problems: Sequence[Problem], scoring: Scoring, json_path: Path | None) -> bool:
    """Race and report. Tell whether all formulas were readable and no answer was wrong."""
    report = Report(problems, race.solvers, scoring)
    readable = True
    save(json_path, race, [])
    report.print_header()
    for problem in problems:
        finished: list[Run] = []
        try:
            for run in race.runs(problem):
                finished.append(run)
                save(json_path, race, report.runs + cross_check(finished, problem.answer))
        except UnreadableFormula as error:
            click.echo(f"Skipped {error}", err=True)
            readable = False
        else:
            report.add_row(problem, cross_check(finished, problem.answer))
    report.print_score()
    return readable and not any(run.wrong for run in report.runs)


def save(path: Path | None, race: Race, runs: Sequence[Run]) -> None:
    if path:
        document = {**asdict(race), "runs": [vars(run) for run in runs]}
        path.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")


def parse_solvers(ours: Sequence[str], peers: Sequence[str]) -> list[Solver]:
    solvers: list[Solver] = []
    for entries, is_ours in (ours, True), (peers, False):
        for entry in entries:
            name, equals, rest = entry.partition("=")
            if not name or not equals or name.startswith("-"):
                raise click.UsageError(f"{entry!r} doesn't start with NAME=")
            if name == BEST_PEER or any(name == solver.name for solver in solvers):
                raise click.UsageError(f"the name {name!r} is taken")
            solvers.append(Solver(name, split(rest) if is_ours else parse_command(rest), is_ours))
    return solvers


def parse_command(text: str) -> tuple[str, ...]:
    words = split(text)
    if not words or not shutil.which(words[0]):
        raise click.UsageError(f"{text!r} doesn't start with a program that can be run")
    return words


def split(text: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(text))
    except ValueError as error:
        raise click.UsageError(f"{text!r}: {error}") from error
