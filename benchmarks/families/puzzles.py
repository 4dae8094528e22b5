"""Placement puzzles: pigeons, dominoes, queens, Langford pairs and Latin squares."""

from collections import defaultdict
from itertools import product
from random import Random

from .clauses import Clauses, at_most_one, exactly_one


def pigeonhole(pigeons: int, holes: int | None = None) -> Clauses:
    """Each pigeon gets a hole of its own. By default there is one hole too few: unsatisfiable."""
    if holes is None:
        holes = pigeons - 1
    sits = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(pigeons)]
    return sits + [clause for hole in zip(*sits, strict=True) for clause in at_most_one(hole)]


def mutilated_chessboard(side: int) -> Clauses:
    """Dominoes tile a square board that lacks two opposite corners. Unsatisfiable from side 2 on."""
    cells = list(product(range(side), range(side)))[1:-1]
    covers: dict[tuple[int, int], list[int]] = {cell: [] for cell in cells}
    domino = 0
    for row, column in cells:
        for neighbour in (row, column + 1), (row + 1, column):
            if neighbour in covers:
                domino += 1
                covers[row, column].append(domino)
                covers[neighbour].append(domino)
    return [clause for dominoes in covers.values() for clause in exactly_one(dominoes)]


def queens(side: int) -> Clauses:
    """One queen in each row and column, and no two on a diagonal."""
    lines: dict[tuple[str, int], list[int]] = defaultdict(list)
    diagonals: dict[tuple[str, int], list[int]] = defaultdict(list)
    for square, (row, column) in enumerate(product(range(side), repeat=2), start=1):
        for group in lines["row", row], lines["column", column]:
            group.append(square)
        for group in diagonals["rising", row + column], diagonals["falling", row - column]:
            group.append(square)
    clauses = [clause for line in lines.values() for clause in exactly_one(line)]
    return clauses + [clause for diagonal in diagonals.values() for clause in at_most_one(diagonal)]


def langford(pairs: int) -> Clauses:
    """Line up 1, 1, 2, 2, ... with k items between the two ks. Satisfiable just when pairs % 4 is 0 or 3."""
    by_number: list[list[int]] = [[] for _ in range(pairs)]
    by_position: list[list[int]] = [[] for _ in range(2 * pairs)]
    placement = 0
    for distance, placements in enumerate(by_number, start=2):
        for first in range(2 * pairs - distance):
            placement += 1
            for group in placements, by_position[first], by_position[first + distance]:
                group.append(placement)
    return [clause for group in by_number + by_position for clause in exactly_one(group)]


def quasigroup_completion(order: int, holes: int, seed: int = 0) -> Clauses:
    """Refill `holes` cells that were erased from a random Latin square. Satisfiable.

    The holes are spread evenly over rows and columns, which is harder than erasing cells at random.
    """
    random = Random(seed)
    square, pattern = latin_square(order, random), latin_square(order, random)
    cells = sorted(product(range(order), repeat=2), key=lambda cell: pattern[cell[0]][cell[1]])
    erased = cells[:holes]
    missing_in_row, missing_in_column = defaultdict(set), defaultdict(set)
    for row, column in erased:
        missing_in_row[row].add(square[row][column])
        missing_in_column[column].add(square[row][column])
    groups = defaultdict(list)
    entry = 0
    for row, column in sorted(erased):
        for symbol in sorted(missing_in_row[row] & missing_in_column[column]):
            entry += 1
            for key in ("cell", row, column), ("row", row, symbol), ("column", column, symbol):
                groups[key].append(entry)
    return [clause for group in groups.values() for clause in exactly_one(group)]


def latin_squares(order: int) -> Clauses:
    """Its models are all the Latin squares of that order."""
    return quasigroup_completion(order, order * order)


def latin_square(order: int, random: Random) -> list[list[int]]:
    """Add rows one by one, each a matching of columns to their unused symbols. Hall's theorem gives one."""
    unused = [list(range(order)) for _ in range(order)]
    column_of: dict[int, int] = {}

    def augment(column: int, tried: set[int]) -> bool:
        for symbol in unused[column]:
            if symbol not in tried:
                tried.add(symbol)
                if symbol not in column_of or augment(column_of[symbol], tried):
                    column_of[symbol] = column
                    return True
        return False

    square = []
    for _ in range(order):
        column_of.clear()
        for column in range(order):
            random.shuffle(unused[column])
            augment(column, set())
        square.append(sorted(column_of, key=column_of.__getitem__))
        for symbol, column in column_of.items():
            unused[column].remove(symbol)
    return square
