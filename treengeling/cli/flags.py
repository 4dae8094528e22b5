"""The flags that several commands have."""

import math
import re
from collections.abc import Callable
from itertools import chain
from typing import Any, TypeVar

import click

from treengeling.common.settings import MODES, PROOF_FORMATS

Function = TypeVar("Function", bound=Callable[..., Any])

HELP = {"help_option_names": ["-h", "--help"]}
SWITCH_WORDS = {"true": 1, "on": 1, "yes": 1, "false": 0, "off": 0, "no": 0}
UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
MAX_SPLIT_VARIABLES = 1_000_000  # they are held as a list, before the formula tells how many there are


class Duration(click.ParamType):  # type: ignore[type-arg]  # generic only in Click's later releases
    """Seconds, or a number with a unit."""

    name = "duration"

    def __init__(self, least: float = -math.inf) -> None:
        self._least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = str(value).strip()
        number, unit = (text[:-1], text[-1]) if text[-1:] in UNITS else (text, "s")
        try:
            seconds = float(number) * UNITS[unit]
        except ValueError:
            self.fail(
                f"{value!r} is no duration; give seconds, or a unit as in 90s, 10m, 2h or 3d", param, ctx
            )
        if seconds < self._least:
            self.fail(f"{value!r} is less than {self._least:g} s", param, ctx)
        return seconds


class Variables(click.ParamType):  # type: ignore[type-arg]
    """Variables and ranges of them, as in 1,4-9."""

    name = "variables"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[range]:
        ranges = []
        for word in str(value).replace(",", " ").split() or [""]:
            match = re.fullmatch(r"\+?([0-9]{1,18})(?:-([0-9]{1,18}))?", word)
            if match is None or int(match[1]) > int(match[2] or match[1]):
                self.fail(f"{word!r} is no variable and no rising range; write them as in 1,4-9", param, ctx)
            ranges.append(range(int(match[1]), int(match[2] or match[1]) + 1))
        return ranges


DURATION = Duration()
VARIABLES = Variables()


def together(*flags: Callable[[Any], Any]) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        for flag in reversed(flags):
            function = flag(function)
        return function

    return decorate


def _options(context: click.Context, flag: click.Parameter, assignments: tuple[str, ...]) -> dict[str, int]:
    return dict(map(_parse_assignment, assignments))


def _parse_assignment(assignment: str) -> tuple[str, int]:
    name, _, value = (part.strip() for part in assignment.partition("="))
    try:
        return name.replace("-", "_"), int(SWITCH_WORDS.get(value.lower(), value))
    except ValueError:
        raise click.UsageError(f"--set takes NAME=INTEGER, not {assignment!r}") from None


def _split_variables(context: click.Context, flag: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    if not text.replace(",", " ").strip():
        return []
    ranges = VARIABLES.convert(text, flag, context)
    if (count := sum(one.stop - one.start for one in ranges)) > MAX_SPLIT_VARIABLES:
        raise click.UsageError(f"--split-on takes {MAX_SPLIT_VARIABLES:,} variables at most, not {count:,}")
    return list(chain.from_iterable(ranges))


set_flag = click.option(
    "--set", "options", multiple=True, callback=_options, metavar="NAME=VALUE", help="Set a solver option."
)
strict_flag = click.option("--strict", is_flag=True, help="Refuse the tolerated DIMACS forms.")
split_flag = click.option(
    "--split-on", callback=_split_variables, metavar="V,V-V", help="Split on these variables, in this order."
)
project_flag = click.option(
    "--project",
    type=VARIABLES,
    callback=lambda context, flag, ranges: None if ranges is None else chain.from_iterable(ranges),
    metavar="V,V-V",
    help="Only these variables tell models apart.",
)
graph_flag = click.option(
    "--graph", type=int, metavar="N", help="The first variables are the edges of a graph with N vertices."
)
checker_flag = click.option(
    "--checker", metavar="PROGRAM", help="An LRAT checker, such as cake_lpr, that must accept each piece too."
)
classes_flag = click.option("--up-to-symmetry", is_flag=True, help="One model of each class.")
limit_flag = click.option("--limit", type=click.IntRange(1), metavar="N", help="List so many models at most.")
seed_flag = click.option("-s", "--seed", type=int, default=0, metavar="SEED", help="Default: 0.")
# How a formula is read and searched, whatever the question.
search_flags = together(
    click.option("--timeout", type=DURATION, help="Give up with s UNKNOWN. Seconds, or as 10m, 2h or 3d."),
    set_flag,
    strict_flag,
    seed_flag,
)
solver_flags = together(
    click.option("--mode", type=click.Choice(MODES), default="auto", help="Default: auto."),
    click.option(
        "--proof-format",
        type=click.Choice(PROOF_FORMATS),
        help="Default: lrat or dsr if the proof's name ends so, and else binary.",
    ),
    click.option("--certify", is_flag=True, help="Check the refutation while solving, and store none of it."),
    click.option("--within-cubes", is_flag=True, help="Answer for the given cubes alone."),
    search_flags,
)
worker_flags = together(
    click.option(
        "-t", "--workers", type=int, metavar="N", help="Default: the usable cores, or the cluster's."
    ),
    click.option(
        "--ray", metavar="ADDRESS", help="Run on Ray actors: local, auto, HOST:PORT or ray://HOST:PORT."
    ),
)
# The flags of a run in the foreground.
run_flags = together(
    worker_flags,
    click.option(
        "--checkpoint", metavar="DIR", help="Save progress there. The same command resumes from it."
    ),
    click.option("--checkpoint-every", type=DURATION, help="Default: 60 s, or more if they are slow."),
    click.option("--stats", metavar="FILE", help="Write the final statistics as JSON."),
    click.option(
        "--report", metavar="FILE.html", help="Write a picture of the run, also if it is interrupted."
    ),
    click.option("-q", "--quiet", is_flag=True, help="No c lines."),
    click.option("-v", "--verbose", is_flag=True, help="Report rounds, progress and all counters."),
)
