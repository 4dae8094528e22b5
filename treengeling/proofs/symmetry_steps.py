"""From the solver's order and witnesses to the checker's steps, and those as text for other checkers."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from treengeling.common.order import TRUE, Order
from treengeling.proofs.checker.clauses import Clause, Numbers
from treengeling.proofs.checker.symmetry import Declaration, SymmetryClause


def declaration_of(order: Order, generators: Sequence[Numbers] | None) -> Declaration:
    literals = tuple(np.where(np.abs(order.declared) == TRUE, 0, order.declared).tolist())
    moves = None if generators is None else tuple(tuple(map(tuple, one.tolist())) for one in generators)
    return Declaration(order.vertices, order.rows, literals, moves)


def fixed_units(order: Order) -> list[Clause]:
    """Of the ordered variables that the root has fixed."""
    is_fixed = (np.abs(order.literals) == TRUE) & (np.abs(order.declared) != TRUE)
    return [(literal,) for literal in (np.sign(order.literals) * order.declared)[is_fixed].tolist()]


def symmetry_clauses(declaration: Declaration, witnesses: Sequence[int]) -> Iterator[SymmetryClause]:
    """A solver gives the size of each clause, its points, and the witness."""
    literals = [sign * literal for literal in declaration.order for sign in (1, -1)]
    start = 0
    while start < len(witnesses):
        middle = start + 1 + witnesses[start]
        clause = tuple(literals[point] for point in witnesses[start + 1 : middle] if literals[point])
        start = middle + declaration.vertices
        yield SymmetryClause(clause, tuple(witnesses[middle:start]))


def symmetry_text(declaration: Declaration, steps: Iterable[SymmetryClause]) -> bytes:
    """docs/isomorphism.md has the format."""
    lines: list[Sequence[object]] = [
        ("graph", declaration.vertices, declaration.rows),
        ("order", *declaration.order),
    ]
    if declaration.generators is None:
        lines.append(("claimed",))
    lines += [
        ("generator", *(one for move in moves for one in move)) for moves in declaration.generators or ()
    ]
    lines += [("clause", *clause, 0, *witness) for clause, witness in steps]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines).encode()
