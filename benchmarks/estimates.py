"""Estimates against the truth: `python -m benchmarks.estimates [FILE...]`"""

from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import click

import treengeling as tg

from . import families

SAMPLE_DIVISOR = 20
PATIENCE = 1.5  # a single mode gets so many times the default mode's seconds
# Nothing is tuned on these.
SUITE: dict[str, Callable[[], families.Clauses]] = {
    "uniform-3": lambda: families.uniform_random(3, 440, 1935, 211),
    "uniform-5": lambda: families.uniform_random(5, 90, 1980, 212),
    "colouring-4": lambda: families.graph_colouring(280, 1315, 4, 213),
    "multiplier-10-10": lambda: families.multiplier_miter(10, 10),
    "factor-1000000000039": lambda: families.factoring(1_000_000_000_039),
    "waerden-160-3-13": lambda: families.van_der_waerden(160, (3, 13)),
}


def proof_bytes(formula: Path | families.Clauses, limit: float) -> int | None:
    with TemporaryDirectory() as folder:
        file = Path(folder) / "proof"
        is_refuted = tg.solve(formula, timeout=limit, proof=file).status is tg.Status.UNSAT
        return file.stat().st_size if is_refuted else None


def best_single_mode(formula: Path | families.Clauses, limit: float) -> tuple[float, str]:
    """Each is stopped at the best time so far."""
    best = limit, "none"
    for mode in "lookahead", "tree", "portfolio":
        stats = tg.solve(formula, timeout=best[0], mode=mode).stats
        if stats.status == "UNSAT":
            best = min(best, (stats.seconds, mode))
    return best


def compare(
    formula: Path | families.Clauses, limit: float, seeds: int, proofs: bool, modes: bool
) -> Iterator[str]:
    seen: list[tg.Progress] = []
    stats = tg.solve(formula, timeout=limit, progress=seen.append).stats
    yield f"{stats.status} in {stats.seconds:.0f} s, last led by {seen[-1].leader if seen else None}"
    if stats.status != "UNSAT":
        return
    then = next((progress for progress in seen if progress.seconds >= stats.seconds / 4), None)
    if then and then.seconds_left and then.seconds_left_low and then.seconds_left_high:
        left = stats.seconds - then.seconds
        low, high = then.seconds_left_low / left, then.seconds_left_high / left
        yield f"live {then.seconds_left / left:.2f} ({low:.2f} to {high:.2f})"
    else:
        yield "live can't tell"
    if modes:
        seconds, mode = best_single_mode(formula, PATIENCE * stats.seconds)
        yield f"{stats.seconds / seconds:.2f} of the best single mode, {mode}"
    truth = stats.seconds * stats.workers
    written = proof_bytes(formula, limit) if proofs else None
    for seed in range(seeds):
        found = tg.estimate(formula, seconds=stats.seconds / SAMPLE_DIVISOR, seed=seed)
        if found.core_seconds is None or found.high is None:
            yield "can't tell"
        else:
            yield f"{found.core_seconds / truth:.2f} ({found.low / truth:.2f} to {found.high / truth:.2f})"
        if written and found.proof_bytes:
            yield f"proof {found.proof_bytes / written:.2f} of {written / 1e6:.0f} MB"


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--limit", type=float, default=600.0, help="Seconds for a formula.")
@click.option("--seeds", type=click.IntRange(0), default=2, help="Estimates of each.")
@click.option(
    "--generated",
    type=click.Choice(list(SUITE)),
    multiple=True,
    help="A generated formula, after the files. Repeatable. Without it and without files, all of them.",
)
@click.option("--proofs", is_flag=True, help="Solve once more with a proof file, and compare its size.")
@click.option("--modes", is_flag=True, help="Also compare the time with that of the best single mode.")
def main(
    files: list[Path], limit: float, seeds: int, generated: tuple[str, ...], proofs: bool, modes: bool
) -> None:
    """Solve each formula with the default options.

    Then print over the truth: the time left that was shown at a quarter of the run, and the core-seconds of
    estimates that get a twentieth of its time, with their intervals.
    """
    for file in files:
        click.echo(f"{file.name}: {'; '.join(compare(file, limit, seeds, proofs, modes))}")
    if not files and not generated:
        generated = tuple(SUITE)
    for name in generated:
        click.echo(f"{name}: {'; '.join(compare(SUITE[name](), limit, seeds, proofs, modes))}")


if __name__ == "__main__":
    main()
