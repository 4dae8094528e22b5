"""Easy incremental calls, against PySAT's CaDiCaL: `python -m benchmarks.incremental`."""

import time
from collections.abc import Callable
from random import Random
from statistics import median
from typing import Any

import click
from pysat.solvers import Solver as PySat  # type: ignore[import-untyped]

from treengeling import Solver

from . import families

CALLS = 10_000
VARIABLES = 200


def _literals(random: Random, count: int) -> list[int]:
    return [random.choice((-1, 1)) * variable for variable in random.sample(range(1, VARIABLES + 1), count)]


def ask(solver: Any, questions: list[list[int]]) -> list[bool]:
    return [solver.solve(question) for question in questions]


def ask_and_read(solver: Any, questions: list[list[int]]) -> list[bool]:
    return [bool(solver.get_model() if solver.solve(one) else not solver.get_core()) for one in questions]


def activate(solver: Any, questions: list[list[int]]) -> list[bool]:
    """Each call has a clause of its own behind a new variable, which a unit retires afterwards."""
    answers = []
    for switch, question in enumerate(questions, VARIABLES + 1):
        solver.add_clause([-switch, *question[:3]])
        answers.append(solver.solve([switch, *question[3:]]))
        solver.add_clause([-switch])
    return answers


SOLVERS: dict[str, Callable[[Any], Any]] = {
    "treengeling": Solver,
    "cadical153": lambda clauses: PySat("cadical153", bootstrap_with=clauses),
    "cadical195": lambda clauses: PySat("cadical195", bootstrap_with=clauses),
}


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.option("--seeds", type=click.IntRange(1), default=5, help="The median is shown.")
def main(seeds: int) -> None:
    """Seconds for 10,000 calls, of six literals each, on random 3-SAT of 200 variables and 500 clauses."""
    for workload in ask, ask_and_read, activate:
        seconds: dict[str, list[float]] = {name: [] for name in SOLVERS}
        for seed in range(seeds):
            random, answers = Random(seed), []
            clauses = families.uniform_random(3, VARIABLES, 500, seed)
            questions = [_literals(random, 6) for _ in range(CALLS)]
            for name, make in SOLVERS.items():
                began = time.perf_counter()
                with make(clauses) as solver:
                    answers.append(workload(solver, questions))
                seconds[name].append(time.perf_counter() - began)
            if any(other != answers[0] for other in answers):
                raise click.ClickException(f"the solvers disagree on {workload.__name__}, seed {seed}")
        times = {name: median(values) for name, values in seconds.items()}
        ratio = times["treengeling"] / min(times["cadical153"], times["cadical195"])
        columns = "".join(f"{name} {value:.2f}  " for name, value in times.items())
        click.echo(f"{workload.__name__:<14}{columns}ratio to the faster {ratio:.2f}")


if __name__ == "__main__":
    main()
