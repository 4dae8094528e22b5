"""Print a row for each formula, and then the score."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import median

import click

from .records import Outcome, Problem, Run
from .score import Scoring, cores_busy, mostly_solved, ratio, utilization
from .solvers import Solver

BEST_PEER = "best peer"


class Report:
    def __init__(self, problems: Sequence[Problem], solvers: Sequence[Solver], scoring: Scoring) -> None:
        self.solvers = solvers
        self.scoring = scoring
        self.widths = [max(4, *(len(problem.name) for problem in problems)), 6]
        self.widths += [max(8, len(solver.name)) for solver in solvers]
        self.runs: list[Run] = []
        self.by_solver: dict[str, list[list[Run]]] = {solver.name: [] for solver in solvers}  # Then by file.

    def print_header(self) -> None:
        print_line(["file", "answer", *self.by_solver], self.widths)

    def add_row(self, problem: Problem, runs: Sequence[Run]) -> None:
        self.runs += runs
        for name, files in self.by_solver.items():
            files.append([run for run in runs if run.solver == name])
        answer = problem.answer or next((run.outcome for run in runs if run.solved), None)
        cells = [self._cell(files[-1]) for files in self.by_solver.values()]
        print_line([problem.name, answer.value if answer else "?", *cells], self.widths)
        print_faults(runs)

    def _cell(self, runs: Sequence[Run]) -> str:
        outcomes = {run.outcome for run in runs}
        if any(run.wrong for run in runs):
            return "WRONG"
        if Outcome.CRASH in outcomes:
            return "CRASH"
        if mostly_solved(runs):
            return f"{median(map(self.scoring.seconds, runs)):.2f}"
        if cuts := [run.cut_at for run in runs if run.cut_at is not None]:
            return f">{min(cuts):.1f}"
        return f">{self.scoring.limit:g}" if Outcome.TIMEOUT in outcomes else "gave up"

    def print_score(self) -> None:
        if not self.runs:
            return
        floor, unsolved = self.scoring.floor, 2 * self.scoring.limit
        click.echo(
            f"\nGeometric means of time ratios; lower is faster. Under {floor:g} s counts as {floor:g} s, "
            f"and unsolved as {unsolved:g} s."
        )
        if self.scoring.startup_aside:
            click.echo("Our times are those in the statistics, without starting and stopping Ray.")
        self._print_ratios(self.scoring)
        click.echo("\nThe same, with short times as they are.")
        self._print_ratios(replace(self.scoring, floor=0))
        print_faults(self.runs)

    def _print_ratios(self, scoring: Scoring) -> None:
        entries = dict(self.by_solver)
        if peers := [entries[solver.name] for solver in self.solvers if not solver.ours]:
            entries[BEST_PEER] = [min(file, key=partial(_rank, scoring)) for file in zip(*peers, strict=True)]
        entries = {name: files for name, files in entries.items() if name == BEST_PEER or not was_cut(files)}
        times = {name: [scoring.score(runs) for runs in files] for name, files in entries.items()}
        table = [["solver", "solved", *(f"over {name}" for name in entries), "cores busy", "utilization"]]
        for name, files in entries.items():
            runs = [run for file in files for run in file]
            figures = [*(ratio(times[name], other) for other in times.values()), cores_busy(runs)]
            cells = ["-" if figure is None else f"{figure:.2f}" for figure in [*figures, utilization(runs)]]
            table.append([name, f"{sum(map(mostly_solved, files))}/{len(files)}", *cells])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        for row in table:
            print_line(row, widths)


def _rank(scoring: Scoring, runs: Sequence[Run]) -> tuple[float, bool]:
    return scoring.score(runs), not mostly_solved(runs)


def was_cut(files: Sequence[Sequence[Run]]) -> bool:
    """Then the solver has no score of its own."""
    return any(run.cut_at is not None for runs in files for run in runs)


def print_line(cells: Sequence[str], widths: Sequence[int]) -> None:
    click.echo("  ".join([cells[0].ljust(widths[0]), *map(str.rjust, cells[1:], widths[1:])]))


def print_faults(runs: Sequence[Run]) -> None:
    for run in runs:
        who = f"{run.solver} on {run.file}, seed {run.seed}"
        if run.wrong:
            click.secho(
                f"!!! WRONG ANSWER: {who}, says {run.outcome.value}: {run.wrong}", fg="red", bold=True
            )
        elif run.note:
            label = "CRASH" if run.outcome is Outcome.CRASH else "UNCHECKED"
            click.secho(f"{label}: {who}: {run.note}", fg="yellow")
