"""How far off the time estimate is at a quarter of the run: `python -m benchmarks.estimates FILE...`"""

from pathlib import Path

import click

import treengeling as tg


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@click.option("--limit", type=float, default=60.0, help="Seconds for a file.")
def main(files: list[Path], limit: float) -> None:
    """Print the estimate of the time left over the true time left, with default options."""
    for file in files:
        seen: list[tg.Progress] = []
        stats = tg.solve(file, timeout=limit, progress=seen.append).stats
        then = next((progress for progress in seen if progress.seconds >= stats.seconds / 4), None)
        ratio = "no estimate"
        if then and then.seconds_left is not None:
            ratio = f"{then.seconds_left / (stats.seconds - then.seconds):.2f}"
        leader = seen[-1].leader if seen else None
        click.echo(f"{file.name}: {stats.status} in {stats.seconds:.1f} s, last led by {leader}; {ratio}")


if __name__ == "__main__":
    main()
