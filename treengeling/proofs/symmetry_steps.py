"""From the solver's order and witnesses to the checker's steps, and those as text for other checkers."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from treengeling.common.order import TRUE, Order
from treengeling.proofs.checker.clauses import Clause, Numbers
from treengeling.proofs.checker.lex import LexLeaders
from treengeling.proofs.checker.symmetry import Declaration, SymmetryClause


class LexStep(NamedTuple):
    proof: bytes  # from the input to the formula
    formula: Numbers
    constraints: LexLeaders


def lex_leaders(order: Numbers, moves: Numbers, lengths: Numbers, first_new: int) -> LexLeaders:
    """A pair of zeros ends each generator's moves."""
    pairs = moves.reshape(-1, 2)
    generators = np.split(pairs, np.flatnonzero(pairs[:, 0] == 0) + 1)[:-1]
    tuples = tuple(tuple(map(tuple, one[:-1].tolist())) for one in generators)
    return LexLeaders(tuple(order.tolist()), tuples, tuple(lengths.tolist()), first_new)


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
    return _text(lines)


def lex_text(constraints: LexLeaders) -> bytes:
    lines: list[Sequence[object]] = [("order", *constraints.order), ("new", constraints.first_new)]
    for moves, length in zip(constraints.generators, constraints.lengths, strict=True):
        lines.append(("generator", length, *(one for move in moves for one in move)))
    return _text(lines)


def _text(lines: Iterable[Sequence[object]]) -> bytes:
    return "".join(" ".join(map(str, line)) + "\n" for line in lines).encode()
