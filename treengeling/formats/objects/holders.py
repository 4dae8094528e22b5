"""Objects that hold clauses, such as PySAT's `CNF`, and what else they may hold."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any, Protocol, SupportsIndex

from treengeling.errors import FormulaError
from treengeling.formats.faults import PAST_THE_LIMIT, describe
from treengeling.formats.formula import MAX_VARIABLE

OTHER_CONSTRAINTS = {
    "atmosts": "cardinality constraints",
    "atms": "cardinality constraints",
    "xors": "XOR constraints",
    "xor_clauses": "XOR constraints",
    "prefix": "quantifiers",
}


class HasClauses(Protocol):
    @property
    def clauses(self) -> Iterable[Iterable[SupportsIndex]]: ...


def refuse_other_constraints(holder: object) -> None:
    """Reading only the clauses of such an object would answer a different question."""
    name = type(holder).__name__
    if hasattr(holder, "hard") and hasattr(holder, "soft"):
        raise FormulaError(f"{name}: WCNF is not supported; pass its .hard to solve the hard clauses alone")
    for attribute, what in OTHER_CONSTRAINTS.items():
        value = getattr(holder, attribute, None)
        if isinstance(value, list | tuple | set | dict) and value:
            raise FormulaError(f"{name}: {what} (.{attribute}) are not supported; encode them as clauses")


def clauses_of(holder: Any) -> object:
    """PySAT's Atom, And, Or and the like give all their clauses only when they are iterated."""
    is_expression = hasattr(holder, "clausify") and not hasattr(holder, "nv")
    return iter(holder) if is_expression else holder.clauses


def comments_of(holder: object) -> list[str]:
    """PySAT's `CNF` keeps those of its file."""
    comments = getattr(holder, "comments", None)
    if not isinstance(comments, list | tuple):
        return []
    return [line for comment in comments if isinstance(comment, str) for line in comment.splitlines()]


def declared_variables(holder: object) -> int:
    name, declared = type(holder).__name__, getattr(holder, "nv", None)
    if declared is None:
        return 0
    if isinstance(declared, bool) or not isinstance(declared, Integral) or int(declared) < 0:
        raise FormulaError(f"{name}: .nv is {describe(declared)}, not a number of variables")
    if int(declared) > MAX_VARIABLE:
        raise FormulaError(f"{name}: .nv is {declared}, {PAST_THE_LIMIT}")
    return int(declared)
