"""Colourings that avoid a pattern in one colour. Each is satisfiable just below the number it's named for."""

from collections.abc import Iterable, Sequence
from itertools import combinations, product

from .clauses import Clauses


def avoiding(items: int, patterns: Sequence[Iterable[Iterable[int]]]) -> Clauses:
    """Colour the items 1 to `items` so that no set in `patterns[c]` is wholly of colour c."""
    colours = len(patterns)

    def has_colour(item: int, colour: int) -> int:
        if colours == 2:  # One variable an item is enough.
            return item if colour else -item
        return (item - 1) * colours + colour + 1

    clauses = []
    if colours != 2:
        clauses = [[has_colour(item, colour) for colour in range(colours)] for item in range(1, items + 1)]
    for colour, forbidden in enumerate(patterns):
        clauses += [[-has_colour(item, colour) for item in pattern] for pattern in forbidden]
    return clauses


def rado(colours: int, numbers: int, a: int, b: int, c: int) -> Clauses:
    """Colour 1 to `numbers` with no solution of ax + by = cz in one colour."""
    solutions = set()
    for x, y in product(range(1, numbers + 1), repeat=2):
        z, remainder = divmod(a * x + b * y, c)
        if remainder == 0 and 1 <= z <= numbers:
            solutions.add(tuple(sorted({x, y, z})))
    return avoiding(numbers, [sorted(solutions)] * colours)


def schur(colours: int, numbers: int) -> Clauses:
    """Colour 1 to `numbers` with no x + y = z in one colour. 2, 3 and 4 colours fail from 5, 14 and 45 on."""
    return rado(colours, numbers, 1, 1, 1)


def weak_schur(colours: int, numbers: int) -> Clauses:
    """As `schur`, where x and y differ. 2, 3 and 4 colours fail from 9, 24 and 67 on."""
    sums = [(x, y, x + y) for x in range(1, numbers) for y in range(x + 1, numbers + 1 - x)]
    return avoiding(numbers, [sums] * colours)


def van_der_waerden(numbers: int, lengths: Sequence[int]) -> Clauses:
    """Colour 1 to `numbers` with no arithmetic progression of `lengths[c]` terms in colour c."""
    if any(length < 2 for length in lengths):
        raise ValueError("a progression has at least 2 terms")
    progressions = [
        [
            range(first, first + length * step, step)
            for step in range(1, numbers)
            for first in range(1, numbers - (length - 1) * step + 1)
        ]
        for length in lengths
    ]
    return avoiding(numbers, progressions)


def ramsey(vertices: int, sizes: Sequence[int]) -> Clauses:
    """Colour the edges of a complete graph with no clique of `sizes[c]` vertices in colour c."""
    edges = {edge: number for number, edge in enumerate(combinations(range(vertices), 2), start=1)}
    cliques = [
        [[edges[edge] for edge in combinations(clique, 2)] for clique in combinations(range(vertices), size)]
        for size in sizes
    ]
    return avoiding(len(edges), cliques)
