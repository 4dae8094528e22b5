"""Recognising a graph, or a matrix with interchangeable rows and columns, among a formula's symmetries.

A matrix is taken as a graph whose vertices are its rows and then its columns, and which keeps the two apart.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treengeling.common.order import MAX_VERTICES, TRUE, Order
from treengeling.core.groups import are_symmetries, swap_chains
from treengeling.core.pooled import StopFlag
from treengeling.formats.formula import Formula
from treengeling.job.isomorphism.orders import Numbers, preferred_sign

SAMPLE_NUMBERS = 100_000  # a search of so many takes about as long as the check of a large formula
FEWEST_VERTICES = 4  # the edges of a triangle are just three interchangeable variables


class GraphSymmetry(NamedTuple):
    order: Order
    # For the vertices, or for the rows and then the columns: the symmetries that swap the first two, and that
    # rotate all. Each has rows of a variable and its image. None if they are only the user's claim.
    generators: tuple[Numbers, ...] | None


def may_be_all_edges(formula: Formula) -> bool:
    """A quick test: the variables are as many as a graph's edges, and all occur equally often."""
    if formula.variables > math.comb(MAX_VERTICES, 2) or formula.variables < math.comb(FEWEST_VERTICES, 2):
        return False
    occurrences = np.bincount(np.abs(formula.literals), minlength=formula.variables + 1)[1:]
    vertices = math.isqrt(2 * formula.variables) + 1
    return math.comb(vertices, 2) == formula.variables and 0 < occurrences.min() == occurrences.max()


def recognised_graph(formula: Formula, steps: int, stop: StopFlag) -> GraphSymmetry | None:
    """A symmetry keeps the length of a clause, so the shortest clauses have them all, and often no more."""
    sample = _shortest_clauses(formula.literals)
    for literals in (sample, formula.literals) if sample.size < formula.literals.size else (sample,):
        graph = _graph_of(formula, swap_chains(literals, formula.variables, steps, stop))
        if graph is not None and graph.generators is not None:
            moves = np.concatenate([np.pad(one, ((0, 1), (0, 0))) for one in graph.generators])
            if are_symmetries(formula.literals, formula.variables, moves, stop):
                return graph
    return None


def _shortest_clauses(literals: Numbers) -> Numbers:
    sizes = np.diff(np.flatnonzero(literals == 0), prepend=-1)
    totals = np.cumsum(np.bincount(sizes, sizes))
    longest = np.searchsorted(totals, max(SAMPLE_NUMBERS, totals[totals > 0][0]), "right")
    return literals[np.repeat(sizes < longest, sizes)]


def _graph_of(formula: Formula, chains: Sequence[Sequence[Numbers]]) -> GraphSymmetry | None:
    """Only where nothing else is interchangeable, since that would be left unbroken."""
    sizes = [len(chain) + 1 for chain in chains]
    if len(chains) not in (1, 2) or sum(sizes) > MAX_VERTICES:
        return None
    classes = [[_dense(swap, formula.variables) for swap in chain] for chain in chains]
    if (first := _first_entry(formula, classes)) is None:
        return None
    table = _graph_table(first, classes[0]) if len(classes) == 1 else _matrix_table(first, *classes)
    entries = table[np.triu_indices(len(table), 1)]
    present = np.abs(entries[entries != 0])
    if np.unique(present).size < present.size or not _acts_on(table, classes):
        return None
    sign = preferred_sign(formula, entries[entries != 0])
    literals = np.where(entries, sign * entries, -TRUE).astype(np.int32)
    order = Order(literals, math.prod(map(math.factorial, sizes)), sum(sizes), sizes[0] * (len(sizes) - 1))
    generators = (one for swaps in classes for one in (swaps[0], reduce(_applied, swaps)))
    return GraphSymmetry(order, tuple(map(_sparse, generators)))


def _first_entry(formula: Formula, classes: Sequence[Sequence[Numbers]]) -> int | None:
    """Just one swap moves the first edge, and one of each chain the first cell.

    A variable that occurs much less than others is likely to be of the encoding, and would prune little.
    """
    variables = np.arange(formula.variables + 1)
    is_first, is_moved = variables > 0, variables < 0
    for swaps in classes:
        for index, swap in enumerate(swaps):
            is_first &= (swap != variables) == (index == (1 if len(classes) == 1 else 0))
            is_moved |= swap != variables
    occurrences = np.bincount(np.abs(formula.literals), minlength=variables.size)
    best = int(np.argmax(occurrences * is_first))
    return best if is_first[best] and 2 * occurrences[best] >= occurrences[is_moved].max() else None


def _graph_table(first: int, swaps: Sequence[Numbers]) -> Numbers:
    table = np.zeros((len(swaps) + 1,) * 2, np.int32)
    table[0, 1] = first
    for column in range(2, len(table)):
        table[0, column] = _applied(swaps[column - 1], table[0, column - 1 : column])[0]
    for row in range(1, len(table)):
        table[row, row + 1 :] = _applied(swaps[row - 1], table[row - 1, row + 1 :])
    return np.asarray(table + table.T)


def _matrix_table(first: int, row_swaps: Sequence[Numbers], column_swaps: Sequence[Numbers]) -> Numbers:
    rows = len(row_swaps) + 1
    table = np.zeros((rows + len(column_swaps) + 1,) * 2, np.int32)
    table[0, rows] = first
    for column, swap in enumerate(column_swaps, rows):
        table[0, column + 1] = _applied(swap, table[0, column : column + 1])[0]
    for row, swap in enumerate(row_swaps):
        table[row + 1] = _applied(swap, table[row])
    return np.asarray(table + table.T)


def _acts_on(table: Numbers, classes: Sequence[Sequence[Numbers]]) -> bool:
    """Whether each swap exchanges its two vertices."""
    start = 0
    for swaps in classes:
        for vertex, swap in enumerate(swaps, start):
            labels = np.arange(len(table))
            labels[[vertex, vertex + 1]] = vertex + 1, vertex
            if not np.array_equal(_applied(swap, table), table[np.ix_(labels, labels)]):
                return False
        start += len(swaps) + 1
    return True


def _dense(moves: Numbers, variables: int) -> Numbers:
    """Each variable's image, at its number."""
    images = np.arange(variables + 1, dtype=np.int32)
    images[moves[:, 0]] = moves[:, 1]
    return images


def _sparse(images: Numbers) -> Numbers:
    moved = np.flatnonzero(images != np.arange(images.size))
    return np.column_stack([moved, images[moved]]).astype(np.int32)


def _applied(images: Numbers, literals: NDArray[np.int32]) -> Numbers:
    return np.asarray(np.sign(literals) * images[np.abs(literals)])
