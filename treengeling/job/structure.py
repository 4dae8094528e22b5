"""Recovering what the encoding hid, before the root simplifies it away.

Each pass takes a formula to one that is satisfiable exactly if it is, and whose models are its models with
more variables. Symmetry comes first, because new variables would hide it.
"""

from collections import Counter
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

import numpy as np

from treengeling.common.background import running_beside
from treengeling.common.settings import Settings
from treengeling.core.addition import add_variables
from treengeling.core.node import StopFlag
from treengeling.core.symmetry import break_symmetry
from treengeling.formats.formula import MAX_VARIABLE, Formula
from treengeling.job.question import Problem

MILLION = 1_000_000
FINDINGS = {
    "generators": "symmetries",
    "row_symmetries": "sets of interchangeable rows",
    "row_column_symmetries": "matrices with interchangeable rows and columns",
    "graph_symmetries": "graphs with interchangeable vertices",
    "symmetry_units": "literals fixed by symmetry",
    "symmetry_binaries": "binary clauses from symmetry",
    "lex_constraints": "lex-leader constraints",
    "added_variables": "variables added",
    "saved_clauses": "clauses saved by them",
}


@dataclass(frozen=True)
class Recovered:
    premise: Formula  # the problem with its symmetry broken. No proof file is written then, so it is trusted
    proof: bytes  # from the premise to the formula
    formula: Formula  # for the root
    counts: Counter[str]


def recover_structure(problem: Problem, settings: Settings, workers: int, stop: StopFlag) -> Recovered:
    """Local search on its own gets the formula as it is: chains of new variables only slow it down."""
    formula, values, counts = problem.formula, settings.values, Counter[str]()
    if settings.mode == "walk":
        return Recovered(formula, b"", formula, counts)
    traced = settings.proof is not None or bool(values["check"])
    factor = partial(_factored, values=values, traced=traced, stop=stop)
    # Most formulas have no symmetry, so a second core looks for products in the formula as it is.
    with running_beside(partial(factor, formula), stop.set) if workers > 1 else nullcontext() as early:
        premise = _without_symmetry(problem, values, counts, stop) if values["symmetry"] else formula
    recovered = early.result() if early and premise is formula else factor(premise)
    recovered.counts.update(counts)
    recovered.counts["steps"] = recovered.counts["symmetry_steps"] + recovered.counts["addition_steps"]
    return recovered


def findings(counts: Mapping[str, int]) -> list[str]:
    return [f"{label}: {counts[name]:,}" for name, label in FINDINGS.items() if counts.get(name)]


def _without_symmetry(
    problem: Problem, values: Mapping[str, int], counts: Counter[str], stop: StopFlag
) -> Formula:
    """It loses models, but none of the frozen variables' assignments that have one."""
    formula, steps = problem.formula, values["symmetry_budget"] * MILLION
    added, variables, found = break_symmetry(
        formula.literals, formula.variables, problem.frozen, steps, values["lex_length"], stop
    )
    if not added.size or variables > MAX_VARIABLE:
        counts.update(symmetry_steps=found["symmetry_steps"])
        return formula
    counts.update(found)
    clauses = formula.clauses + int(np.count_nonzero(added == 0))
    return Formula(np.concatenate([formula.literals, added]), variables, clauses)


def _factored(premise: Formula, values: Mapping[str, int], traced: bool, stop: StopFlag) -> Recovered:
    if not values["addition"]:
        return Recovered(premise, b"", premise, Counter())
    literals, variables, proof, found = add_variables(
        premise.literals,
        premise.variables,
        values["addition_budget"] * MILLION,
        traced,
        stop,
        values["addition_gain"],
        values["addition_percent"],
    )
    if literals is None:
        return Recovered(premise, b"", premise, Counter(found))
    formula = Formula(literals, variables, int(np.count_nonzero(literals == 0)))
    return Recovered(premise, proof, formula, Counter(found))
