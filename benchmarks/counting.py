"""Counting and listing, against a blocking loop over PySAT's CaDiCaL: `python -m benchmarks.counting`."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click
from pysat.solvers import Solver  # type: ignore[import-untyped]

from . import families

PUBLISHED: dict[str, tuple[Callable[[], families.Clauses], int]] = {
    "14 queens": (lambda: families.queens(14), 365_596),
    "Langford 12": (lambda: families.langford(12), 216_288),
    "Latin 5": (lambda: families.latin_squares(5), 161_280),
}
LIMITS = 200_000, 2_000_000  # of the models of 17 queens


def run_ours(file: Path, *arguments: str) -> tuple[float, int, int, bytes]:
    """Its seconds, its peak memory in MB, and the number and the end of its lines."""
    began, lines, end = time.perf_counter(), 0, b""
    command = [sys.executable, "-m", "treengeling", *arguments, "-q", "-t", "2", str(file)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        while chunk := os.read(process.stdout.fileno(), 1 << 20):
            lines, end = lines + chunk.count(b"\n"), (end + chunk[-100:])[-100:]
        _, _, usage = os.wait4(process.pid, 0)
    return time.perf_counter() - began, usage.ru_maxrss >> 10, lines, end


def run_blocking_loop(clauses: families.Clauses, limit: float) -> tuple[float, int]:
    """It blocks only the true variables, which is enough for these formulas and the quicker way."""
    began, found = time.perf_counter(), 0
    with Solver("cadical153", bootstrap_with=clauses) as solver:
        while time.perf_counter() - began < limit and solver.solve():
            solver.add_clause([-literal for literal in solver.get_model() if literal > 0])
            found += 1
    return time.perf_counter() - began, found


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.option("--repeats", type=click.IntRange(1), default=3, help="Of our runs.")
@click.option("--patience", type=float, default=20.0, help="Stop the loop at so many times our time to list.")
def main(repeats: int, patience: float) -> None:
    """Wall-clock seconds with two workers and Python's start. Every count is checked."""
    with TemporaryDirectory() as folder:
        file = Path(folder, "formula.cnf")
        for name, (generate, published) in PUBLISHED.items():
            families.write_dimacs(clauses := generate(), file)
            times: dict[str, list[float]] = {"count": [], "models": []}
            for word in [*times] * repeats:
                seconds, _, lines, end = run_ours(file, word)
                expected_lines = published + 2 if word == "models" else 4
                if not end.endswith(b" %d\n" % published) or lines != expected_lines:
                    raise click.ClickException(f"{word} is wrong on {name}")
                times[word].append(seconds)
            loop, found = run_blocking_loop(clauses, patience * median(times["models"]))
            ours = (
                f"{word} {min(runs):.2f} to {max(runs):.2f} ({loop / max(runs):.0f}x)"
                for word, runs in times.items()
            )
            click.echo(
                f"{name}: {', '.join(ours)}; the loop {loop:.1f}, with {found / published:.0%} of the models"
            )
        families.write_dimacs(families.queens(17), file)
        for limit in LIMITS:
            seconds, memory, lines, _ = run_ours(file, "models", f"--limit={limit}")
            click.echo(f"{lines - 1} models of 17 queens: {seconds:.2f}, {memory} MB")


if __name__ == "__main__":
    main()
