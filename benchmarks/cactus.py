"""Draw a cactus plot from the JSON of races: `python -m benchmarks.cactus OUT.svg TITLE=RUNS.json ...`"""

import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from matplotlib import rc_context
from matplotlib.figure import Figure

from .records import Outcome, Run
from .report import BEST_PEER, was_cut
from .score import Scoring, mostly_solved


def curves(race: dict[str, Any]) -> dict[str, list[float]]:
    """The times of the solved files, for the best peer and each solver that always had its full time."""
    runs: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for record in race["runs"]:
        runs[record["solver"]][record["file"]].append(Run(**record | {"outcome": Outcome(record["outcome"])}))
    score = Scoring(race["limit"]).score
    times = {
        solver: {file: score(seeds) for file, seeds in files.items() if mostly_solved(seeds)}
        for solver, files in runs.items()
    }
    peers = [
        times[solver["name"]] for solver in race["solvers"] if not solver["ours"] and solver["name"] in times
    ]
    shown = {solver: times[solver] for solver, files in runs.items() if not was_cut(list(files.values()))}
    if len(peers) > 1:
        solved = {file for peer in peers for file in peer}
        shown[BEST_PEER] = {file: min(peer[file] for peer in peers if file in peer) for file in solved}
    return {solver: sorted(files.values()) for solver, files in shown.items()}


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("output", type=click.Path(dir_okay=False, path_type=Path))
@click.argument("races", metavar="TITLE=JSON...", nargs=-1, required=True)
def main(output: Path, races: Sequence[str]) -> None:
    """One panel for each race. The suffix of OUTPUT chooses the format."""
    figure = Figure(figsize=(4.2 * len(races), 3.6), layout="constrained")
    for index, entry in enumerate(races, start=1):
        title, _, path = entry.rpartition("=")
        try:
            lines = curves(json.loads(Path(path).read_bytes()))
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise click.ClickException(f"{path} holds no race: {error}") from error
        axes = figure.add_subplot(1, len(races), index, title=title, xlabel="files solved", ylabel="seconds")
        for solver, seconds in lines.items():
            axes.plot(range(1, len(seconds) + 1), seconds, marker="o", markersize=4, label=solver)
        axes.locator_params(axis="x", integer=True)
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
        axes.legend()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(output)


if __name__ == "__main__":
    main()
