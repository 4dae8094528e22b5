"""Formulas with cardinality constraints."""

from itertools import product
from random import Random

from .constrained import Constrained
from .graphs import cycle_free


def covering_code(length: int, words: int) -> Constrained:
    """So many binary words, such that every word differs from one of them in one place at most."""
    formula = Constrained()
    chosen = formula.new_variables(2**length)
    for word in range(2**length):
        formula.clauses.append([chosen[word], *(chosen[word ^ 1 << place] for place in range(length))])
    formula.at_most(words, chosen)
    return formula


def vertex_cover(vertices: int, degree: int, size: int, seed: int = 0) -> Constrained:
    """Of a random graph of about that mean degree."""
    random, formula = Random(seed), Constrained()
    chosen = formula.new_variables(vertices)
    formula.clauses += [random.sample(chosen, 2) for _ in range(vertices * degree // 2)]
    formula.at_most(size, chosen)
    return formula


def square_free(side: int, cells: int) -> Constrained:
    """So many cells of a grid, no four of them the corners of an upright square."""
    formula = Constrained()
    chosen = formula.new_variables(side * side)
    for row, column, size in product(range(side), range(side), range(1, side)):
        if max(row, column) + size < side:
            corners = product((row, row + size), (column, column + size))
            formula.clauses.append([-chosen[y * side + x] for y, x in corners])
    formula.bounds.append((cells, chosen))
    return formula


def queen_domination(side: int, queens: int) -> Constrained:
    formula, cells = Constrained(), list(product(range(side), repeat=2))
    chosen = dict(zip(cells, formula.new_variables(side * side), strict=True))
    for row, column in cells:
        lines = ((y, x) for y, x in cells if y == row or x == column or abs(y - row) == abs(x - column))
        formula.clauses.append([chosen[cell] for cell in lines])
    formula.at_most(queens, list(chosen.values()))
    return formula


def dense_cycle_free(vertices: int, cycle: int, edges: int) -> Constrained:
    """A graph with so many edges, and no cycle of that length."""
    formula = Constrained(clauses=cycle_free(vertices, cycle))
    formula.bounds.append((edges, formula.new_variables(vertices * (vertices - 1) // 2)))
    return formula


def discrepancy(points: int, sets: int, size: int, seed: int = 0) -> Constrained:
    """Two colours for the points, such that each random set, of an odd size, is as balanced as it can be."""
    random, formula = Random(seed), Constrained()
    colours = formula.new_variables(points)
    for members in (random.sample(colours, size) for _ in range(sets)):
        formula.bounds.append((size // 2, members))
        formula.at_most(size // 2 + 1, members)
    return formula
