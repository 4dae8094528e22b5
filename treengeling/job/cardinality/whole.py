"""Counting and symmetry on the bounds themselves, which their encoding hides from the other passes."""

import heapq
import logging
from collections import Counter
from typing import NamedTuple

import numpy as np

from treengeling.common.settings import Settings
from treengeling.core.pooled import StopFlag
from treengeling.core.symmetry import break_symmetry
from treengeling.formats.constraints.bounds import as_marked_clauses, bounds_of
from treengeling.formats.constraints.lists import Numbers
from treengeling.formats.formula import MAX_VARIABLE, Formula
from treengeling.job.cardinality.packing import least_true
from treengeling.job.cardinality.sequential import sequential_counters
from treengeling.job.question import Problem

log = logging.getLogger("treengeling")

PACKED_BOUNDS = 4  # the longest; each costs a pass over the formula


class Strengthened(NamedTuple):
    formula: Formula  # the problem's, and perhaps more clauses that no proof can have
    unbalanced: Numbers  # counters' variables, on which no node should split
    counts: Counter[str]


def strengthened(problem: Problem, settings: Settings, stop: StopFlag) -> Strengthened:
    formula, given = problem.formula, problem.encoded
    bounded = given.bounded if given else formula
    counters = sequential_counters(bounded) if settings.values["cardinality"] else []
    unbalanced = np.array([cell for counter in counters for cell in counter.unbalanced], np.int32)
    if given:
        unbalanced = np.concatenate([unbalanced, given.unbalanced])
    counts = Counter(sequential_counters=len(counters)) if counters else Counter[str]()
    limits = [(counter.inputs, counter.most) for counter in counters]
    limits += (([-one for one in literals], len(literals) - least) for least, literals in bounds_of(bounded))
    if settings.is_proved:
        if limits:
            log.info("off while a proof is written: counting and symmetry on whole cardinality constraints")
    elif settings.values["cardinality"] and _is_exceeded(bounded, limits):
        log.info("the clauses need more true literals than a bound allows")
        formula = _with_clauses(formula, np.zeros(1, np.int32), formula.variables)
    elif given and given.formula.variables > bounded.variables and problem.graph is None:
        formula = _with_lex_leaders(problem, bounded, settings, stop, counts)
    return Strengthened(formula, unbalanced, counts)


def _is_exceeded(formula: Formula, limits: list[tuple[list[int], int]]) -> bool:
    longest = heapq.nlargest(PACKED_BOUNDS, limits, key=lambda limit: len(limit[0]))
    return any(least_true(formula, literals) > most for literals, most in longest)


def _with_lex_leaders(
    problem: Problem, bounded: Formula, settings: Settings, stop: StopFlag, counts: Counter[str]
) -> Formula:
    formula, values = problem.formula, settings.values
    marked, fixed = as_marked_clauses(bounded, formula.variables + 1)
    if not (values["symmetry"] and values["lex_length"]) or marked.variables >= MAX_VARIABLE:
        return formula
    frozen = np.concatenate([fixed, np.array(problem.frozen, np.int32)])
    limits = values["symmetry_budget"] * 1_000_000, values["lex_length"]
    clauses, variables, found, _ = break_symmetry(
        marked.literals, marked.variables, frozen, *limits, stop, only_lex=True
    )
    counts.update({name: found[name] for name in ("symmetry_steps", "generators", "lex_constraints")})
    return (
        _with_clauses(formula, clauses, variables) if clauses.size and variables <= MAX_VARIABLE else formula
    )


def _with_clauses(formula: Formula, clauses: Numbers, variables: int) -> Formula:
    count = formula.clauses + int(np.count_nonzero(clauses == 0))
    return Formula(np.concatenate([formula.literals, clauses]), variables, count)
