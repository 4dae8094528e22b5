"""The commands that hand a simplified formula to another solver, and take its model back."""

from itertools import chain
from typing import Any

import click

from treengeling.cli.flags import HELP, VARIABLES, set_flag, strict_flag
from treengeling.cli.output import ANSWERS, print_model
from treengeling.cli.stopping import failing_when_stopped, timeout_flag
from treengeling.cli.streams import input_source
from treengeling.common.deadline import time_limit
from treengeling.formats.models.answers import read_answer
from treengeling.job.simplifying.model_map import ModelMap
from treengeling.job.simplifying.simplified import simplify
from treengeling.result import Status


@click.command(context_settings=HELP)
@click.argument("file", default="-")
@click.option("-o", "--output", required=True, metavar="OUT", help="Where the simplified formula goes.")
@click.option("--map", metavar="MAP", help="Where the file for `extend` goes; required unless --encode-only.")
@click.option("--encode-only", is_flag=True, help="Only write the clauses that a proof is of.")
@click.option("--freeze", type=VARIABLES, multiple=True, metavar="V,V-V", help="These keep their meaning.")
@timeout_flag
@set_flag
@strict_flag
def simplify_command(file: str, freeze: tuple[list[range], ...], **chosen: Any) -> None:
    """Simplify a formula, symmetry breaking included, for any other solver."""
    frozen = chain.from_iterable(chain.from_iterable(freeze))
    if chosen["map"] is None and not chosen["encode_only"]:
        raise click.MissingParameter(param_hint="'--map'", param_type="option")
    missing = f"{chosen['output']} and {chosen['map']} were" if chosen["map"] else f"{chosen['output']} was"
    with failing_when_stopped(f"{missing} not written", chosen["timeout"]):
        simplify(input_source(file), freeze=frozen, **chosen)


@click.command(context_settings=HELP)
@click.argument("map_file", metavar="MAP")
@click.argument("model", default="-")
@timeout_flag
def extend_command(map_file: str, model: str, timeout: float | None) -> int:
    """Turn a solver's model of the simplified formula into a checked one of the input.

    Without MODEL, or with -, read standard input. Any other answer is passed on unchecked.
    """
    source = "standard input" if model == "-" else model
    with failing_when_stopped(f"no model from {source} was extended", timeout), time_limit(timeout) as poll:
        model_map, answer = ModelMap.read(map_file, poll), read_answer(input_source(model), poll)
        extended = model_map.extend(answer.literals) if answer.status is Status.SAT else None
    if answer.status is Status.UNSAT:
        print("c this is the other solver's answer, and is not checked")
    print("s", ANSWERS[answer.status])
    if extended is not None:
        print_model(extended)
    return int(answer.status)
