"""The flags of CaDiCaL with which Lean calls a solver."""

from typing import Any

import click

from treengeling.cli.flags import together
from treengeling.options import OPTIONS, Trait

ADDING = [name for name, option in OPTIONS.items() if Trait.ADDS_VARIABLES in option.traits]

flags = together(
    click.option("--lrat", is_flag=True, help="As for CaDiCaL: write LRAT, with no new variables."),
    click.option("--binary", type=bool, default=None, hidden=True),
    click.option("--no-binary", is_flag=True, help="As for CaDiCaL: write the proof as text."),
    *(
        click.option(name, is_flag=True, hidden=True, expose_value=False)
        for name in ("--sat", "--unsat", "--default")
    ),
    click.option("--shrink", type=click.IntRange(0), hidden=True, expose_value=False),
)


def apply_flags(chosen: dict[str, Any], options: dict[str, int]) -> dict[str, int]:
    """Take them out of the chosen settings, where they become the proof's format. Returns the options."""
    lrat, binary, no_binary = (chosen.pop(name) for name in ("lrat", "binary", "no_binary"))
    is_text = no_binary or binary is False
    if (lrat or is_text) and chosen["proof"] is not None:
        is_lrat = lrat or str(chosen["proof"]).lower().endswith(".lrat")
        wanted = (("binary", "text"), ("lrat", "lrat-text"))[is_lrat][is_text]
        given = chosen["proof_format"]
        if given not in (None, wanted) and (given != "lrat-text" or binary or not lrat):
            raise click.UsageError(f"--proof-format {given} contradicts --lrat, --binary or --no-binary")
        chosen["proof_format"] = given or wanted
    return options | dict.fromkeys(ADDING if lrat else (), 0)
