"""Recovering what the encoding hid, before the root simplifies it away.

Each pass takes a formula to one that is satisfiable exactly if it is, and whose models are its models with
more variables. Symmetry comes first, because new variables would hide it. With a proof, that pass hands on
its simplified copy, whose models still need values for the *loose* variables.
"""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from treengeling.common.order import TRUE
from treengeling.common.settings import Settings
from treengeling.core.addition import add_variables
from treengeling.core.pooled import StopFlag
from treengeling.core.symmetry import break_symmetry
from treengeling.formats.formula import MAX_VARIABLE, Formula
from treengeling.job.cardinality.whole import strengthened
from treengeling.job.isomorphism.recognition import GraphSymmetry, may_be_all_edges, recognised_graph
from treengeling.job.question import Problem

if TYPE_CHECKING:
    from treengeling.proofs.symmetry_steps import LexStep

log = logging.getLogger("treengeling")

MILLION = 1_000_000
PASSES = {"symmetry": "symmetry breaking", "addition": "variable addition"}
# How a budget can end a pass, by the suffix of its counter. Giving up early is the rule on a formula without
# the structure, so only -v tells of that.
SHORTAGES = {
    "skipped": (logging.INFO, "was skipped, as the formula is too large for its budget"),
    "out_of_budget": (logging.INFO, "ran out of its budget"),
    "gave_up": (logging.DEBUG, "found too little in the first part of its budget, and gave up"),
}
STALLED = "graph_symmetries", "row_column_symmetries"  # these are counted where fixing has ended
FINDINGS = {
    "generators": "symmetries",
    "row_symmetries": "sets of interchangeable rows",
    "row_column_symmetries": "matrices with interchangeable rows and columns",
    "graph_symmetries": "graphs with interchangeable vertices",
    "symmetry_units": "literals fixed by symmetry",
    "symmetry_binaries": "binary clauses from symmetry",
    "lex_constraints": "lex-leader constraints",
    "ordered_variables": "variables ordered for isomorph-free search",
    "sequential_counters": "sequential counters",
    "added_variables": "variables added",
    "saved_clauses": "clauses saved by them",
}


@dataclass(frozen=True)
class Recovered:
    formula: Formula  # for the root
    counts: Counter[str] = field(default_factory=Counter)
    proof: bytes = b""  # that leads to it
    trusted: Formula | None = None  # where that proof starts, if symmetry was broken without one
    loose: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))  # variables that it lost
    lost_models: bool = False
    graph: GraphSymmetry | None = None  # of the input, for the search to break
    lex: "LexStep | None" = None  # with a proof, which then starts after this step
    unbalanced: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))  # not to split on


def recover_structure(
    problem: Problem, settings: Settings, stop: StopFlag, is_searched: bool = False
) -> Recovered:
    """Local search on its own gets the formula as it is: chains of new variables only slow it down.

    Only a formula that our own solvers search can be left with a symmetry for them to break.
    """
    formula = problem.formula
    if settings.mode == "walk":
        return Recovered(formula)
    whole = strengthened(problem, settings, stop)
    problem = replace(problem, formula=whole.formula)
    if problem.graph is not None or not settings.values["symmetry"]:
        broken = Recovered(whole.formula, graph=problem.graph)
    elif (
        is_searched
        and settings.values["orderly"]
        and settings.admits_symmetry_clauses
        and not len(problem.frozen)
    ):
        broken = _broken_or_left_to_search(problem, settings, stop)
    else:
        broken = _without_symmetry(problem, settings, stop)
    factored = _factored(broken.formula, settings, stop)
    counts = factored.counts
    _log_shortage("addition", counts, settings)
    counts.update(broken.counts)
    counts.update(whole.counts)
    counts["steps"] = counts["symmetry_steps"] + counts["addition_steps"]
    proof, lost_models = broken.proof + factored.proof, broken.formula is not formula or bool(broken.graph)
    if broken.trusted is None and whole.formula is not formula:
        broken = replace(broken, trusted=whole.formula)
    broken = replace(broken, unbalanced=whole.unbalanced)
    return replace(broken, formula=factored.formula, counts=counts, proof=proof, lost_models=lost_models)


def findings(counts: Mapping[str, int]) -> list[str]:
    return [f"{label}: {counts[name]:,}" for name, label in FINDINGS.items() if counts.get(name)]


def _log_shortage(name: str, counts: Mapping[str, int], settings: Settings) -> None:
    option = f"{name}_budget"
    budget = settings.values[option]
    for suffix, (level, event) in SHORTAGES.items():
        if counts.get(f"{name}_{suffix}"):
            log.log(level, "%s %s; to go further, raise %s from %d", PASSES[name], event, option, budget)
            return


def _without_symmetry(problem: Problem, settings: Settings, stop: StopFlag) -> Recovered:
    """Models are lost. But if an assignment to the frozen variables has a model, it keeps one."""
    formula, values = problem.formula, settings.values
    limits = values["symmetry_budget"] * MILLION, 0 if problem.guard else values["lex_length"]
    if problem.guard and values["lex_length"]:
        log.info("off in a proof for some cubes alone: lex-leader constraints")
    lex: list[NDArray[np.int32]] = []
    literals, variables, found, proof = break_symmetry(
        formula.literals, formula.variables, problem.frozen, *limits, stop, traced=settings.is_proved, lex=lex
    )
    _log_shortage("symmetry", found, settings)
    if not literals.size or variables > MAX_VARIABLE:
        names = [f"symmetry_{suffix}" for suffix in ("steps", *SHORTAGES)]
        return Recovered(formula, Counter({name: found[name] for name in [*names, *STALLED]}))
    if not settings.is_proved:
        broken = _formula_of(np.concatenate([formula.literals, literals]), variables)
        return Recovered(broken, Counter(found), trusted=broken)
    loose = np.setdiff1d(np.abs(formula.literals), np.abs(literals))
    fixed = Recovered(_formula_of(literals, variables), Counter(found), proof, loose=loose)
    return _with_lex_leaders(fixed, *lex) if lex else fixed


def _with_lex_leaders(
    fixed: Recovered, order: NDArray[np.int32], moves: NDArray[np.int32], lengths: NDArray[np.int32]
) -> Recovered:
    """As the checker makes them."""
    from treengeling.proofs.symmetry_steps import LexStep, lex_leaders

    literals, variables = fixed.formula.literals, fixed.formula.variables
    if variables + int(lengths.sum()) >= MAX_VARIABLE:
        return fixed
    constraints = lex_leaders(order, moves, lengths, variables + 1)
    whole = np.concatenate([literals, constraints.clauses()])
    counts = Counter({**fixed.counts, "lex_constraints": int(np.count_nonzero(lengths))})
    formula = _formula_of(whole, max(variables, int(np.abs(whole).max())))
    return Recovered(formula, counts, loose=fixed.loose, lex=LexStep(fixed.proof, literals, constraints))


def _broken_or_left_to_search(problem: Problem, settings: Settings, stop: StopFlag) -> Recovered:
    """Symmetry clauses prune far more than lex-leader constraints, but fixing may refute a formula outright.

    So fixing is tried first, unless the formula is just a graph, and is kept if it settles a row or more.
    """
    formula = problem.formula
    recognise = partial(recognised_graph, formula, settings.values["symmetry_budget"] * MILLION, stop)
    graph = recognise() if may_be_all_edges(formula) else None
    counts = Counter(graph_symmetries=1)
    if graph is None or graph.order.rows:
        broken = _without_symmetry(problem, settings, stop)
        graph = (graph or recognise()) if any(map(broken.counts.get, STALLED)) else None
        if graph is None or broken.counts["symmetry_units"] >= graph.order.vertices:
            return broken
        counts = Counter({name: broken.counts[name] for name in ("symmetry_steps", *STALLED)})
    counts["ordered_variables"] = int(np.count_nonzero(graph.order.literals != -TRUE))
    return Recovered(formula, counts, graph=graph)


def _factored(formula: Formula, settings: Settings, stop: StopFlag) -> Recovered:
    values = settings.values
    if not values["addition"]:
        return Recovered(formula)
    literals, variables, proof, found = add_variables(
        formula.literals,
        formula.variables,
        values["addition_budget"] * MILLION,
        settings.is_traced,
        stop,
        values["addition_gain"],
        values["addition_percent"],
    )
    return Recovered(formula if literals is None else _formula_of(literals, variables), Counter(found), proof)


def _formula_of(literals: NDArray[np.int32], variables: int) -> Formula:
    return Formula(literals, variables, int(np.count_nonzero(literals == 0)))
