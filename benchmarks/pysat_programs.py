"""PySAT's example programs on our solver and on its CaDiCaL: `python -m benchmarks.pysat_programs`."""

import io
import time
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout
from functools import partial
from importlib import import_module
from itertools import islice
from statistics import geometric_mean
from typing import Any

import click
from pysat.formula import CNF, WCNF, CNFPlus  # type: ignore[import-untyped]
from pysat.solvers import Solver  # type: ignore[import-untyped]

import treengeling as tg

from .families import Clauses, uniform_random

NAME = "cadical153"
NAMES = "rc2", "fm", "lsu", "lbx", "mcsls", "musx", "bbscan", "models", "hitman", "optux"
MODULES: dict[str, Any] = {name: import_module(f"pysat.examples.{name}") for name in NAMES}
CORRECTIONS = 40  # sets that are enumerated


def soft(clauses: Clauses) -> Any:
    formula = WCNF()
    formula.extend(clauses, [1] * len(clauses))
    return formula


def is_satisfiable(clauses: Clauses) -> bool:
    with Solver(NAME, bootstrap_with=clauses) as solver:
        return bool(solver.solve())


# Each runs a program, and returns what tells afterwards whether its result is right: for most, the result.
Outcome = Callable[[], object]


def optimum(program: Any) -> Outcome:
    (program.solve if hasattr(program, "solve") else program.compute)()
    return partial(int, program.cost)


def corrections(make: Any, clauses: Clauses) -> Outcome:
    program, found = make(soft(clauses), solver_name=NAME, use_cld=True), []
    for correction in islice(program.enumerate(), CORRECTIONS):
        program.block(correction)
        found.append(frozenset(correction))

    def is_minimal(removed: frozenset[int]) -> bool:
        kept = [clause for index, clause in enumerate(clauses, 1) if index not in removed]
        return is_satisfiable(kept) and not any(is_satisfiable([*kept, clauses[one - 1]]) for one in removed)

    return lambda: (len(set(found)), is_minimal(found[0]), is_minimal(found[-1]))


def minimal_core(clauses: Clauses) -> Outcome:
    core = [
        clauses[one - 1] for one in MODULES["musx"].MUSX(soft(clauses), solver=NAME, verbosity=0).compute()
    ]
    return lambda: (is_satisfiable(core), all(is_satisfiable(core[:at] + core[at + 1 :]) for at in range(20)))


def backbone(clauses: Clauses) -> Outcome:
    return partial(sorted, MODULES["bbscan"].BBScan(CNF(from_clauses=clauses), solver=NAME).compute() or [])


def all_models(clauses: Clauses) -> Outcome:
    formula, output = CNFPlus(), io.StringIO()
    formula.extend(clauses)
    with redirect_stdout(output):
        MODULES["models"].enumerate_models(formula, 0, NAME)
    return lambda: sorted(line for line in output.getvalue().splitlines() if line[0] == "v")


def hitting_set(clauses: Clauses) -> Outcome:
    return partial(len, MODULES["hitman"].Hitman([list(map(abs, one)) for one in clauses], solver=NAME).get())


RC2 = partial(MODULES["rc2"].RC2, solver=NAME)
# The program, and the width, variables and clauses of its random formulas.
PROGRAMS: dict[str, tuple[Callable[[Clauses], Outcome], tuple[int, int, int]]] = {
    "rc2": (lambda clauses: optimum(RC2(soft(clauses))), (3, 58, 313)),
    "rc2 -a -x -m": (
        lambda clauses: optimum(RC2(soft(clauses), adapt=True, exhaust=True, minz=True)),
        (3, 45, 243),
    ),
    "fm": (lambda clauses: optimum(MODULES["fm"].FM(soft(clauses), solver=NAME, verbose=0)), (3, 64, 320)),
    "lsu": (lambda clauses: optimum(MODULES["lsu"].LSU(soft(clauses), solver=NAME)), (3, 64, 352)),
    "lbx": (partial(corrections, MODULES["lbx"].LBX), (3, 115, 690)),
    "mcsls": (partial(corrections, MODULES["mcsls"].MCSls), (3, 115, 690)),
    "musx": (minimal_core, (3, 100, 520)),
    "bbscan": (backbone, (3, 190, 740)),
    "models": (all_models, (3, 50, 180)),
    "hitman": (hitting_set, (4, 42, 147)),
    "optux": (lambda clauses: optimum(MODULES["optux"].OptUx(soft(clauses), solver=NAME)), (2, 60, 195)),
}


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument("names", nargs=-1, type=click.Choice(list(PROGRAMS)))
@click.option("--seeds", type=click.IntRange(1), default=4, help="Formulas for each program.")
def main(names: list[str], seeds: int) -> None:
    """Wall-clock seconds for all formulas of a program together. Ours has its default workers."""
    ratios = []
    for name in names or PROGRAMS:
        (program, sizes), seconds = PROGRAMS[name], {"pysat": 0.0, "ours": 0.0}
        for seed in range(1, seeds + 1):
            clauses, results = uniform_random(*sizes, seed), []
            for solver in seconds:
                with tg.patch_pysat() if solver == "ours" else nullcontext():
                    began, outcome = time.perf_counter(), program(clauses)
                    seconds[solver] += time.perf_counter() - began
                results.append(outcome())  # PySAT's own solver checks both
            if results[0] != results[1]:
                raise click.ClickException(f"the results of {name} differ, with seed {seed}")
        ratios.append(seconds["ours"] / seconds["pysat"])
        click.echo(
            f"{name:<14}CaDiCaL {seconds['pysat']:6.2f}  ours {seconds['ours']:6.2f}  {ratios[-1]:.2f}"
        )
    click.echo(f"geometric mean {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
