"""Graphs and designs, for counts up to isomorphism."""

from itertools import combinations, permutations

from .clauses import Clauses, exactly_one


def cycle_free(vertices: int, length: int) -> Clauses:
    """Graphs without a cycle of that length. The edges are numbered in the order of `combinations`."""
    edges = {frozenset(edge): number for number, edge in enumerate(combinations(range(vertices), 2), start=1)}
    return [
        [-edges[frozenset((cycle[index - 1], cycle[index]))] for index in range(length)]
        for cycle in permutations(range(vertices), length)
        if cycle[0] == min(cycle) and cycle[1] < cycle[-1]
    ]


def steiner_triples(order: int) -> Clauses:
    """A variable for each triple of points. Each pair of points is in exactly one."""
    triples = list(enumerate(combinations(range(order), 3), start=1))
    return [
        clause
        for first, second in combinations(range(order), 2)
        for clause in exactly_one(
            [number for number, triple in triples if first in triple and second in triple]
        )
    ]
