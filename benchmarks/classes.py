"""Graphs up to isomorphism, against SAT Modulo Symmetries: `python -m benchmarks.classes --sms smsg`"""

import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click

from . import families

LEAST_SECONDS = (
    1.0  # a shorter run of the peer is not scored, as it would mostly compare the programs' starts
)


class Graphs(NamedTuple):
    make: Callable[[], families.Clauses]
    vertices: int
    published: int  # with none, the task is to refute the formula


SUITE = {
    "Ramsey (3,5) on 10": Graphs(lambda: families.ramsey(10, (3, 5)), 10, 313),
    "Ramsey (3,6) on 16": Graphs(lambda: families.ramsey(16, (3, 6)), 16, 2576),
    "Ramsey (3,6) on 17": Graphs(lambda: families.ramsey(17, (3, 6)), 17, 7),
    "Ramsey (4,4) on 17": Graphs(lambda: families.ramsey(17, (4, 4)), 17, 1),
    "Ramsey (3,7) on 22": Graphs(lambda: families.ramsey(22, (3, 7)), 22, 191),
    "no triangle on 11": Graphs(lambda: families.cycle_free(11, 3), 11, 105_071),
    "no 4-cycle on 11": Graphs(lambda: families.cycle_free(11, 4), 11, 25_181),
    "Ramsey (3,7) on 23": Graphs(lambda: families.ramsey(23, (3, 7)), 23, 0),
}


def timed(command: list[str], expected: str) -> float:
    start = time.perf_counter()
    output = subprocess.run(command, capture_output=True, text=True).stdout
    if not re.search(expected, output, re.MULTILINE):
        raise click.ClickException(f"{' '.join(command)} does not print {expected!r}: {output[-300:]}")
    return time.perf_counter() - start


def race(graphs: Graphs, file: Path, sms: str, seeds: int) -> tuple[list[float], float]:
    """Our times, and the peer's. A refutation gets no flag from us."""
    vertices, published = str(graphs.vertices), graphs.published
    question = ["count", "--graph", vertices, "--up-to-symmetry"] if published else []
    ours = [sys.executable, "-m", "treengeling", *question, "-t", "2", str(file)]
    answer = f"int {published}$" if published else "^s UNSATISFIABLE"
    peer = [sms, "--vertices", vertices, "--dimacs", str(file), "--all-graphs", "--hide-graphs"]
    times = [timed([*ours, "-s", str(seed)], answer) for seed in range(seeds)]
    return times, timed(peer, "^Result: 20")


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.option("--sms", default="smsg", help="The peer's program.")
@click.option("--seeds", type=click.IntRange(1), default=3, help="Our runs of each; the median counts.")
def main(sms: str, seeds: int) -> None:
    """Print the seconds of each solver, and check our answer. The peer may count a few classes twice."""
    ratios = []
    with TemporaryDirectory() as folder:
        for name, graphs in SUITE.items():
            families.write_dimacs(graphs.make(), file := Path(folder, "formula.cnf"))
            times, peer = race(graphs, file, sms, seeds)
            click.echo(
                f"{name}: {min(times):.2f} to {max(times):.2f}, median {median(times):.2f}; SMS {peer:.2f}"
            )
            if peer > LEAST_SECONDS:
                ratios.append(median(times) / peer)
    click.echo(
        f"our time over the peer's, on the {len(ratios)} that are scored: {geometric_mean(ratios):.2f}"
    )


if __name__ == "__main__":
    main()
