"""The command that only splits."""

from typing import Any

import click

from treengeling.cli.flags import HELP, set_flag, split_flag, strict_flag
from treengeling.cli.stopping import failing_when_stopped, timeout_flag
from treengeling.cli.streams import input_source
from treengeling.job.cubes.cubing import cube


@click.command(context_settings=HELP)
@click.argument("file", default="-")
@click.option("-o", "--output", required=True, metavar="OUT.icnf", help="Where the formula and its cubes go.")
@click.option("--depth", type=int, metavar="D", help="The most literals of a cube.")
@click.option("--cubes", type=int, metavar="N", help="The most cubes. With neither limit, 1024.")
@timeout_flag
@split_flag
@set_flag
@strict_flag
def cube_command(file: str, output: str, **chosen: Any) -> None:
    """Split a formula by look-ahead into cubes that cover it, and write iCNF."""
    with failing_when_stopped(f"{output} was not written", chosen["timeout"]):
        found = cube(input_source(file), output=output, **chosen)
    print(f"c {len(found)} cubes of up to {max(map(len, found))} literals")
