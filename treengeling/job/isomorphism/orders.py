"""Choosing the order of an isomorph-free search. Any order is right, and a good one prunes sooner."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from treengeling.common.order import TRUE, Order
from treengeling.core.pooled import StopFlag
from treengeling.formats.formula import Formula

Numbers = NDArray[np.int32]

MAX_GROUPING_CLAUSES = 50_000  # each one that is placed costs a pass over them


def graph_order(formula: Formula, vertices: int) -> Order | None:
    edges = np.arange(1, math.comb(vertices, 2) + 1, dtype=np.int32)
    if not edges.size:
        return None
    return Order(preferred_sign(formula, edges) * edges, math.factorial(vertices), vertices)


def preferred_sign(formula: Formula, literals: Numbers) -> int:
    """The least models start with literals that propagate much."""
    return 1 if _strength(formula, np.abs(literals)) @ np.sign(literals) >= 0 else -1


def ordered_literals(formula: Formula, variables: Numbers, stop: StopFlag) -> Numbers:
    """The variables of a clause follow each other, so that the order's start settles whole constraints."""
    variables = _clause_by_clause(formula.literals, variables, stop)
    return np.where(_strength(formula, variables) >= 0, variables, -variables)


def renumbered(order: Order, names: Numbers, fixed: Numbers) -> Order:
    """For a formula whose variables have these names. It has each ordered variable that is not fixed."""
    literals, by_name = order.literals, np.argsort(names)
    fixed = np.append(fixed, TRUE)
    is_present = np.isin(np.abs(literals), names)
    assert np.all(is_present | np.isin(np.abs(literals), np.abs(fixed))), "an ordered variable was removed"
    numbers = np.where(np.isin(literals, fixed), TRUE, -TRUE).astype(np.int32)
    present = literals[is_present]
    numbers[is_present] = np.sign(present) * (by_name[np.searchsorted(names[by_name], np.abs(present))] + 1)
    return replace(order, literals=numbers, declared=literals)


def _lengths(literals: Numbers) -> NDArray[np.intp]:
    return np.diff(np.flatnonzero(literals == 0), prepend=-1) - 1


def _strength(formula: Formula, variables: Numbers) -> NDArray[np.float64]:
    """How much more the positive literal shortens clauses than the negative. Short clauses weigh most."""
    literals, lengths = formula.literals, _lengths(formula.literals)
    weights = np.repeat(0.5**lengths, lengths + 1) * -np.sign(literals)
    totals = np.bincount(np.abs(literals), weights, int(variables.max(initial=0)) + 1)
    return np.asarray(totals[variables], np.float64)


def _clause_by_clause(literals: Numbers, variables: Numbers, stop: StopFlag) -> Numbers:
    """Next comes the clause with the largest part of its variables placed. Binary clauses count only last."""
    lengths = _lengths(literals)
    owners = np.repeat(np.arange(lengths.size), lengths + 1)
    is_wanted = np.isin(np.abs(literals), variables)
    sizes = np.bincount(owners[is_wanted], minlength=lengths.size)
    clauses = np.flatnonzero(sizes > (2 if sizes.max(initial=0) > 2 else 1))
    clauses = np.sort(clauses[np.argsort(sizes[clauses], kind="stable")[:MAX_GROUPING_CLAUSES]])
    is_wanted &= np.isin(owners, clauses)
    members = np.searchsorted(variables, np.abs(literals[is_wanted]))
    owners, sizes = np.searchsorted(clauses, owners[is_wanted]), sizes[clauses]
    starts, by_member = np.cumsum(sizes) - sizes, np.argsort(members, kind="stable")
    bounds = np.searchsorted(members[by_member], np.arange(variables.size + 1))
    placed: dict[int, None] = {}
    left = sizes.copy()
    while left.any() and not stop.is_set():
        clause = int(np.argmin(np.where(left > 0, left / sizes, 2)))
        for member in members[starts[clause] : starts[clause] + sizes[clause]].tolist():
            if member not in placed:
                placed[member] = None
                np.subtract.at(left, owners[by_member[bounds[member] : bounds[member + 1]]], 1)
    return variables[list(placed | dict.fromkeys(range(variables.size)))]
