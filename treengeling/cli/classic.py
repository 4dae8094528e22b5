"""The flags of the original Treengeling. Each sets solver options, or says that it has no effect here."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import click

from treengeling.common.machine import usable_cores
from treengeling.options import OPTIONS

Effect = Callable[[int, int], dict[str, int]]  # from the flag's value and the workers
SPELLED_OUT = {"-O": "-O1", "--binary": "--binary=true"}  # these flags may lack their value
DEFAULT_TREELOOK = 10  # there; here it goes to any depth, so the flags for below it would never act
NO_ROUNDS = "nodes advance on their own, not in rounds"
OWN_ORDER = "the scheduler chooses the nodes to split by its estimates"


class Flag(NamedTuple):
    name: str
    value: str | None  # its placeholder
    help: str  # what it does, or why it doesn't
    effect: Effect | None = None

    @property
    def usage(self) -> str:
        separator = "" if self.name == "-O" else "=" if self.name.startswith("--") else " "
        return self.name if self.value is None else self.name + separator + self.value

    @property
    def key(self) -> str:
        return "classic" + self.name.replace("-", "_").lower()


def _sets(option: str, fixed: int | None = None) -> Effect:
    return lambda value, _: {option: value if fixed is None else fixed}


def _active_nodes(nodes: int, workers: int) -> dict[str, int]:
    option = OPTIONS["nodes_per_worker"]
    return {option.name: min(max(math.ceil(nodes / workers), option.low), option.high)}


def _below_treelook(measure: int) -> Effect:
    return lambda *_: {"lookahead_depth": DEFAULT_TREELOOK, "lookahead_deep": measure}


FLAGS = (
    Flag("-a", "N", "open nodes to aim for", _active_nodes),
    Flag("-m", "MB", "assumed memory", lambda megabytes, _: {"memory": math.ceil(megabytes / 3)}),
    Flag("-g", "GB", "assumed memory", lambda gigabytes, _: {"memory": (gigabytes << 10) // 3}),
    Flag("-O", "N", "root rounds; -O alone is one", _sets("root_rounds")),
    Flag("--min", "N", "lowest conflict limit", _sets("min_conflicts")),
    Flag("--init", "N", "first conflict limit", _sets("initial_conflicts")),
    Flag("--max", "N", "highest conflict limit", _sets("max_conflicts")),
    Flag("--eager", None, "split eagerly", _sets("eager", 1)),
    Flag("--lazy", None, "don't split eagerly", _sets("eager", 0)),
    Flag("--no-relevancelkhd", None, "Jeroslow-Wang below the --treelook depth", _below_treelook(1)),
    Flag("--locslkhd", None, "local search below the --treelook depth", _below_treelook(2)),
    Flag("--treelook", "D", "tree-based look-ahead to this depth", _sets("lookahead_depth")),
    Flag("--force-simp", None, "simplify after every split", _sets("simplify_branches", 1)),
    Flag("--no-simp", None, "simplify only the root", _sets("simplify", 0)),
    Flag("--no-parallel", None, "no solver of the unsplit formula", _sets("top_level", 0)),
    Flag("-b", "PERCENT", NO_ROUNDS),
    Flag("-f", "N", NO_ROUNDS),
    Flag("--no-full", None, NO_ROUNDS),
    Flag("-r", "N", OWN_ORDER),
    Flag("--balance", None, OWN_ORDER),
    Flag("--symmetric", None, OWN_ORDER),
    Flag("--asymmetric", None, OWN_ORDER),
    Flag("-S", None, "-v and --stats give the counters of all solvers together"),
    Flag("--portfolio", None, "the tree's nodes have one configuration; see --mode portfolio"),
    Flag("--reduce", None, "each node reduces its learned clauses on its own schedule"),
    Flag("--no-search", None, "every slice searches; --max=1 comes closest"),
)


class ClassicCommand(click.Command):
    """Adds the flags, under a heading of their own. Its function gets them as `classic`."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        for flag in FLAGS:
            kind: dict[str, Any] = {"type": click.IntRange(0)} if flag.value else {"is_flag": True}
            self.params.append(click.Option([flag.name, flag.key], default=None, hidden=True, **kind))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        rest = super().parse_args(ctx, [SPELLED_OUT.get(word, word) for word in args[:end]] + args[end:])
        values = {flag: ctx.params.pop(flag.key, None) for flag in FLAGS}
        if {"--eager", "--lazy"} <= set(args[:end]):  # the later one holds
            earlier = min("--eager", "--lazy", key=lambda name: -args[:end][::-1].index(name))
            values = {flag: one for flag, one in values.items() if flag.name != earlier}
        ctx.params["classic"] = {
            flag: one for flag, one in values.items() if one is not None and one is not False
        }
        return rest

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_options(ctx, formatter)
        for heading, acts in (
            ("Flags of the original Treengeling", True),
            ("Its flags without effect here", False),
        ):
            with formatter.section(heading):
                flags = [flag for flag in FLAGS if bool(flag.effect) == acts]
                formatter.write_dl([(flag.usage, flag.help) for flag in flags])


def classic_options(given: dict[Flag, int], workers: int | None) -> dict[str, int]:
    options: dict[str, int] = {}
    for flag, value in given.items():
        options |= flag.effect(value, max(workers or usable_cores(), 1)) if flag.effect else {}
    return options


def notices(given: dict[Flag, int]) -> list[str]:
    return [f"{flag.name} has no effect: {flag.help}" for flag in given if flag.effect is None]
