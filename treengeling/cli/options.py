"""The command that lists the solver options."""

import click

from treengeling.cli.flags import HELP
from treengeling.options import MANY, OPTIONS


@click.command(context_settings=HELP)
@click.option("--markdown", is_flag=True, help="Print the table of the manual.")
def options_command(markdown: bool) -> None:
    """List the options for --set, with defaults and ranges."""
    layout = "| {} | {} | {} | {} |" if markdown else "{:<26}{:>9}  {:<12}{}"
    print(layout.format("option", "default", "range", "meaning"))
    if markdown:
        print(layout.format(*["---"] * 4))
    for option in OPTIONS.values():
        span = f"{option.low}..{'' if option.high == MANY else option.high}"
        print(
            layout.format(f"`{option.name}`" if markdown else option.name, option.default, span, option.help)
        )
