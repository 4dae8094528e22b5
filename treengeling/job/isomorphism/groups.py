"""The group under which a count or a list tells classes apart, and the order that goes with it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from treengeling.common.deadline import TimeIsUp
from treengeling.common.order import Order
from treengeling.common.settings import Settings
from treengeling.core.groups import whole_group
from treengeling.core.pooled import StopFlag
from treengeling.errors import SymmetryError
from treengeling.formats.constraints.bounds import as_marked_clauses
from treengeling.formats.constraints.plain import Encoded
from treengeling.formats.formula import Formula
from treengeling.job.isomorphism.orders import Numbers, graph_order, ordered_literals
from treengeling.job.structure import MILLION

MAX_CHAIN_BYTES = 1 << 30  # a worker keeps a permutation for each point of each orbit of a stabiliser chain


class Classes(NamedTuple):
    formula: Formula  # it has one model for each class, once only the least under the order are kept
    group_size: int
    order: Order | None


def classes_of(encoded: Encoded, shown: Numbers, settings: Settings, stop: StopFlag) -> Classes:
    """Shown variables that no clause has can be negated at will. They are made false, and left out."""
    formula = encoded.formula
    if settings.graph is not None:
        return Classes(formula, math.factorial(settings.graph), graph_order(formula, settings.graph))
    marked, fixed = as_marked_clauses(encoded.bounded, formula.variables + 1)
    is_used = np.isin(shown, np.abs(marked.literals)) | np.isin(shown, fixed)
    order, unused = _found_order(formula, marked, fixed, shown[is_used], settings, stop), shown[~is_used]
    size = order.size if order else 1
    literals = np.concatenate([formula.literals, np.column_stack([-unused, 0 * unused]).ravel()])
    return Classes(replace(formula, literals=literals, clauses=formula.clauses + unused.size), size, order)


def _found_order(
    formula: Formula, marked: Formula, fixed: Numbers, shown: Numbers, settings: Settings, stop: StopFlag
) -> Order | None:
    """Of the shown variables that some symmetry of the marked clauses moves."""
    budget = settings.values["symmetry_budget"]
    found = whole_group(marked.literals, marked.variables, shown, budget * MILLION, stop, fixed)
    if stop.is_set():
        raise TimeIsUp
    if found is None:
        raise SymmetryError(
            "the search for the group was cut short, so the classes can't be told apart; "
            f"raise symmetry_budget from {budget}, or declare a graph"
        )
    moves, orbit_sizes = found
    owners = np.cumsum(moves[:, 0] == 0)
    is_shown = np.isin(moves[:, 0], shown)
    if not is_shown.any():
        return None
    (variables, images), owners = moves[is_shown].T, np.unique(owners[is_shown], return_inverse=True)[1]
    literals = ordered_literals(formula, np.unique(variables), stop)
    if 4 * literals.size * sum(orbit_sizes) > MAX_CHAIN_BYTES:
        raise SymmetryError(
            f"the group, which moves {literals.size} variables, is too large to classify under"
        )
    positions = np.arange(1, literals.size + 1, dtype=np.int32)
    points = np.zeros(variables.max() + 1, np.int32)  # of each variable's positive literal
    points[np.abs(literals)] = np.sign(literals) * positions
    generators = np.tile(positions, (owners.max() + 1, 1))
    signs = np.sign(points[variables]) * np.sign(images)
    generators[owners, np.abs(points[variables]) - 1] = signs * points[np.abs(images)]
    return Order(literals, math.prod(orbit_sizes), generators=generators.ravel())
