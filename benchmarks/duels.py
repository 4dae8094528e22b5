"""Counts, XOR lines and bounds, each against the peer that is made for them: `python -m benchmarks.duels`."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click

from . import families
from .dimacs import decompress
from .processes import execute
from .score import ratio

PYTHON = sys.executable, "-m"
ENCODINGS = "seqcounter", "kmtotalizer"

PARITY: tuple[partial[families.Constrained], ...] = (
    partial(families.noisy_parity, 64, 128, 3, 3),
    partial(families.noisy_parity, 40, 80, 8, 7, 1),
    partial(families.noisy_parity, 64, 128, 7, 6, 1),
    partial(families.noisy_parity, 96, 192, 6, 5, 1),
    partial(families.bivium, 38, False, 1),
    partial(families.bivium, 35, False, 2),
    partial(families.bivium, 34, True, 3),
    partial(families.filter_generator, 30, 6, 4, 1, False, 1),
    partial(families.filter_generator, 36, 16, 3, 1, False, 2),
    partial(families.filter_generator, 36, 8, 6, 10, True, 3),
)
BOUNDS: tuple[partial[families.Constrained], ...] = (
    *(partial(families.square_free, *sizes) for sizes in ((8, 42), (9, 53), (9, 54))),
    *(partial(families.queen_domination, *sizes) for sizes in ((10, 4), (11, 4), (12, 5))),
    *(partial(families.vertex_cover, *sizes, 1) for sizes in ((100, 20, 76), (120, 20, 92), (140, 10, 92))),
    *(partial(families.discrepancy, 50, 30, 21, seed) for seed in (1, 2, 3)),
)


class Duel(NamedTuple):
    name: str
    ours: Sequence[str | Path]
    peers: Sequence[Sequence[str | Path]]  # they run side by side, and the best counts


def name_of(generate: partial[families.Constrained]) -> str:
    return f"{generate.func.__name__}({', '.join(map(str, generate.args))})"


def parity_duels(folder: Path) -> Iterator[Duel]:
    for generate in PARITY:
        for form, formula in ("lines", generate()), ("clauses", generate().with_xors_encoded()):
            file = formula.write(folder / "formula")
            peer = *PYTHON, "benchmarks.cryptominisat", file, "{seed}"
            yield Duel(f"{name_of(generate)}, {form}", ["-n", file], [peer])


def bound_duels(kissat: str, folder: Path) -> Iterator[Duel]:
    for generate in BOUNDS:
        files = [generate().with_bounds_encoded(name).write(folder / name) for name in ENCODINGS]
        peers = [(kissat, "-q", "-n", "--seed={seed}", file) for file in files]
        yield Duel(name_of(generate), ["-n", generate().write(folder / "formula")], peers)


def count_duels(files: Sequence[Path], folder: Path) -> Iterator[Duel]:
    for source in files:
        (file := folder / "formula").write_bytes(decompress(source.read_bytes()))
        yield Duel(source.name, ["count", file], [(*PYTHON, "benchmarks.ganak", file)])


def timed(command: Sequence[str | Path], seed: int, limit: float) -> tuple[float, object]:
    """The answer is a count or an exit code. Without one it is None, and the time twice the limit."""
    run = execute([str(word).replace("{seed}", str(seed)) for word in command], limit)
    if run.timed_out:
        return 2 * limit, None
    if counted := re.search(rb"(?m)^(?:c s exact arb int )?(0x[0-9a-f]+|\d+)$", run.output):
        return run.seconds, int(counted[1], 0)
    if run.exit_code not in (10, 20):
        raise click.ClickException(f"{command} failed: {run.errors.decode(errors='replace')[-300:]}")
    return run.seconds, run.exit_code


def race(duels: Callable[[Path], Iterator[Duel]], seeds: int, limit: float) -> None:
    times: list[tuple[float, float]] = []
    with TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        for duel in duels(Path(folder)):
            ours = *PYTHON, "treengeling", *duel.ours, "-q", "-t", "2", "-s", "{seed}"
            rounds = []
            for seed in range(seeds):
                run = partial(timed, seed=seed, limit=limit)
                rounds.append([run(ours), *pool.map(run, duel.peers)])
            if len({answer for runs in rounds for _, answer in runs} - {None}) > 1:
                raise click.ClickException(f"the answers differ on {duel.name}")
            mine, *others = (median(seconds for seconds, _ in runs) for runs in zip(*rounds, strict=True))
            click.echo(f"{duel.name:55}" + "".join(f"{seconds:8.2f}" for seconds in (mine, *others)))
            times.append((mine, min(others)))
    plain, floored = (
        ratio([max(one, floor) for one, _ in times], [max(one, floor) for _, one in times])
        for floor in (0, 1)
    )
    solved = [sum(seconds <= limit for seconds in column) for column in zip(*times, strict=True)]
    click.echo(f"solved {solved[0]} and {solved[1]}; ours over the peer's {floored:.2f}, plain {plain:.2f}")


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument("kind", type=click.Choice(["counts", "parity", "bounds"]))
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--seeds", type=click.IntRange(1), default=1, help="The median counts.")
@click.option("--limit", type=float, default=60.0, help="Seconds for a run.")
@click.option("--kissat", default="kissat", help="The program, for bounds.")
def main(kind: str, files: Sequence[Path], seeds: int, limit: float, kissat: str) -> None:
    """Two workers against pyganak on FILES, or against pycryptosat or Kissat on generated formulas."""
    if bool(files) != (kind == "counts"):
        raise click.UsageError("counts need files, and the other kinds take none")
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    kinds = {"counts": partial(count_duels, files), "bounds": partial(bound_duels, kissat)}
    race(kinds.get(kind, parity_duels), seeds, limit)


if __name__ == "__main__":
    main()
