"""What a proof in pieces refutes when it answers for some cubes alone."""

import numpy as np

from treengeling.proofs.checker.clauses import Clause, Numbers, each_clause


def exclusions_of(cubes: Numbers) -> Numbers | None:
    """Clauses for: some cube holds, with no new variable. None unless they are paths of one decision tree.

    Each rules out a branch that no cube takes. Unlike with selectors, no check then has to touch all cubes.
    """
    if not cubes.size:
        return np.zeros(1, np.int32)
    numbers: list[int] = []
    waiting: list[tuple[Clause, list[Clause]]] = [((), list(each_clause(cubes)))]
    while waiting:
        path, below = waiting.pop()
        if any(len(cube) == len(path) for cube in below):
            continue
        variable = abs(below[0][len(path)])
        if any(abs(cube[len(path)]) != variable for cube in below):
            return None
        for literal in variable, -variable:
            if taking := [cube for cube in below if cube[len(path)] == literal]:
                waiting.append(((*path, literal), taking))
            else:
                numbers += (*(-one for one in path), -literal, 0)
    return np.array(numbers, np.int32)


def choice_of_cubes(cubes: Numbers, variables: int) -> Numbers:
    """Clauses for: some cube holds. The variable `variables + i` implies the i-th, and one is true."""
    ends = cubes == 0
    selectors = variables + 1 + np.cumsum(ends)[~ends]
    implications = np.column_stack([-selectors, cubes[~ends], np.zeros_like(selectors)]).ravel()
    return np.concatenate([implications, variables + 1 + np.arange(ends.sum()), [0]]).astype(np.int32)
