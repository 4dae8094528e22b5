"""Try the rule that divides the steps on recorded runs: `python -m benchmarks.histories HISTORIES [FILE...]`

A history is what one approach did alone on one formula: the estimates that it reported, and where it ended.
A replay gives the approaches their shares until the first reaches its end. It takes no account of what they
would have told each other.
"""

import json
import math
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

import click

import treengeling as tg
from treengeling.common.messages import Role, Setup
from treengeling.engine.search import Search
from treengeling.job import plan
from treengeling.scheduler.outlook import Forecaster, Shape
from treengeling.scheduler.shares import Claim, divide

from .problems import short_name

# With the formula's "shape", and under each role's name a history: "reports", "step_seconds" and "end".
Formula = dict[str, Any]

APPROACHES = Role.MEMBER, Role.WALKER, Role.BRANCH, Role.LOOKAHEAD
SLICE_STEPS = 500_000
TURN_PART = 0.03  # of the steps so far
REPORT_GROWTH = 1.1  # of the steps, between two reports that are kept
START_SECONDS = 1  # that both sides of a ratio get, as a real run starts and simplifies


def record(file: Path, role: Role, seconds: float) -> Formula:
    """The portfolio has two members, and every other approach one worker."""
    reports: list[tuple[float, float, float]] = []
    searches: list[Search] = []
    solver_setups, report, conclude = plan.solver_setups, Forecaster.report, Search.conclude

    def only_its_setups(*arguments: Any, **keywords: Any) -> tuple[Setup, ...]:
        roles = (role, Role.SCOUT) if role is Role.LOOKAHEAD else (role,)
        return tuple(one for one in solver_setups(*arguments, **keywords) if one.role in roles)

    def keep_report(forecaster: Forecaster, spent: float, remaining: float, samples: float) -> None:
        if not reports or spent > REPORT_GROWTH * reports[-1][0]:
            reports.append((spent, round(remaining), round(samples, 2)))
        report(forecaster, spent, remaining, samples)

    def keep_search(search: Search) -> None:
        searches.append(search)
        conclude(search)

    workers = 2 if role is Role.MEMBER else 1
    with (
        patch.object(plan, "solver_setups", only_its_setups),
        patch.object(Forecaster, "report", keep_report),
        patch.object(Search, "conclude", keep_search),
    ):
        status = tg.solve(file, workers=workers, timeout=seconds / workers, options={"early": 0}).status
    if not searches or not (steps := searches[0].scheduler.steps):
        return {}
    history = {"reports": reports, "step_seconds": searches[0].core_seconds / steps}
    return {"shape": searches[0].scheduler.shape, role.name: history | {"end": steps if status else None}}


def replay(formula: Formula) -> dict[Role, float]:
    """The seconds that each approach has had when the first one ends."""
    histories = {role: formula[role.name] for role in APPROACHES if role.name in formula}
    forecasters = {role: Forecaster(role, Shape(*formula["shape"])) for role in histories}
    reports = {role: deque(history["reports"]) for role, history in histories.items()}
    spent, is_over = dict.fromkeys(histories, 0.0), False
    while not is_over:
        for role, due in reports.items():
            while due and due[0][0] <= spent[role]:
                forecasters[role].report(*due.popleft())
            if not due and histories[role]["reports"]:  # beyond the recording, its last word stands
                then, remaining, samples = histories[role]["reports"][-1]
                forecasters[role].report(spent[role], max(then + remaining - spent[role], 0), samples)
        shares = divide({role: Claim(forecasters[role].outlook(spent[role]), SLICE_STEPS) for role in spent})
        turn = max(TURN_PART * sum(spent.values()), SLICE_STEPS)
        last = min(((histories[role]["end"] or math.inf) - spent[role]) / shares[role] for role in spent)
        is_over = last <= turn
        spent = {role: steps + min(turn, last) * shares[role] for role, steps in spent.items()}
    return {role: steps * histories[role]["step_seconds"] for role, steps in spent.items()}


def losses(formulas: dict[str, Formula]) -> dict[str, float]:
    """The replay's time over that of the best approach alone, for each formula on which one ended."""
    ratios = {}
    for name, formula in formulas.items():
        histories = [formula[role.name] for role in APPROACHES if role.name in formula]
        if ends := [one["end"] * one["step_seconds"] for one in histories if one["end"]]:
            ratios[name] = (START_SECONDS + sum(replay(formula).values())) / (START_SECONDS + min(ends))
    return ratios


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument("histories", type=click.Path(dir_okay=False, path_type=Path))
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--seconds", type=click.FloatRange(1), default=60, help="Of cores, for one approach.")
def main(histories: Path, files: Sequence[Path], seconds: float) -> None:
    """Record the FILES and add them to HISTORIES, a JSON file. Then replay all that it has."""
    formulas = json.loads(histories.read_text()) if histories.exists() else {}
    for file in files:
        formulas[short_name(file)] = {}
        for role in APPROACHES:
            formulas[short_name(file)] |= record(file, role, seconds)
        histories.write_text(json.dumps(formulas, separators=(",", ":")) + "\n")
    if not (ratios := losses(formulas)):
        raise click.ClickException("no approach has ended on any formula")
    for name, ratio in ratios.items():
        click.echo(f"{ratio:5.2f} {name}")
    click.echo(f"{geometric_mean(ratios.values()):5.2f} of the best approach's time, as a geometric mean")


if __name__ == "__main__":
    main()
