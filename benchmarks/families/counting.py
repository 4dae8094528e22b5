"""Formulas with very many models, for counts."""

from itertools import product
from random import Random

from .clauses import Clauses, exactly_one


def _grid_edges(rows: int, columns: int) -> list[tuple[int, int]]:
    """The vertices are numbered from 1, row by row."""
    cells = range(1, rows * columns + 1)
    across = [(cell, cell + 1) for cell in cells if cell % columns]
    return across + [(cell, cell + columns) for cell in cells[:-columns]]


def independent_sets(rows: int, columns: int) -> Clauses:
    """Of a grid."""
    return [[-first, -second] for first, second in _grid_edges(rows, columns)]


def dominating_sets(rows: int, columns: int) -> Clauses:
    """Of a grid."""
    clauses = [[cell] for cell in range(1, rows * columns + 1)]
    for first, second in _grid_edges(rows, columns):
        clauses[first - 1].append(second)
        clauses[second - 1].append(first)
    return clauses


def domino_tilings(rows: int, columns: int) -> Clauses:
    covers: list[list[int]] = [[] for _ in range(rows * columns)]
    for number, edge in enumerate(_grid_edges(rows, columns), start=1):
        for cell in edge:
            covers[cell - 1].append(number)
    return [clause for cover in covers for clause in exactly_one(cover)]


def proper_colourings(vertices: int, degree: int, colours: int, seed: int = 0) -> Clauses:
    """Of a random graph of about that mean degree."""
    random = Random(seed)
    edges = [random.sample(range(vertices), 2) for _ in range(vertices * degree // 2)]
    has = [[vertex * colours + colour + 1 for colour in range(colours)] for vertex in range(vertices)]
    clauses = [clause for choices in has for clause in exactly_one(choices)]
    return clauses + [[-has[u][colour], -has[v][colour]] for (u, v), colour in product(edges, range(colours))]
