"""Objects that hold clauses, such as PySAT's `CNF`, and what else they may hold."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any, Protocol, SupportsIndex

from treengeling.errors import FormulaError
from treengeling.formats.constraints.bounds import Bound
from treengeling.formats.faults import PAST_THE_LIMIT, describe
from treengeling.formats.formula import MAX_VARIABLE
from treengeling.formats.objects._clauses import Collector

MAX_TOTAL_WEIGHT = 1_000_000  # of a constraint, whose literals are repeated by their weights

OTHER_CONSTRAINTS = {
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


def bounds_held_by(holder: object) -> list[Bound]:
    """PySAT's `CNFPlus` has `atmosts`: the literals, the bound, and perhaps the weights."""
    bounds = []
    for number, atmost in enumerate(getattr(holder, "atmosts", None) or (), 1):
        try:
            bounds.append(_bound(*atmost))
        except (FormulaError, TypeError, ValueError) as error:
            cause = str(error).partition(": ")[2] if isinstance(error, FormulaError) else None
            cause = cause or "it must be literals, an integer bound, and perhaps an integer weight for each"
            raise FormulaError(f"{type(holder).__name__}: at-most constraint {number}: {cause}") from None
    return bounds


def _bound(literals: Iterable[int], most: int, weights: Iterable[int] = ()) -> Bound:
    collector = Collector()
    collector.add(literals)
    checked = memoryview(collector.storage).cast("i").tolist()[:-1]
    weights = list(weights) or [1] * len(checked)
    if any(isinstance(one, bool) or not isinstance(one, Integral) for one in (most, *weights)):
        raise TypeError
    if sum(map(abs, weights)) > max(MAX_TOTAL_WEIGHT, len(checked)):
        raise FormulaError(f"weights: they add up to over {MAX_TOTAL_WEIGHT}, which only `Solver` takes")
    negations: list[int] = []
    for literal, weight in zip(checked, weights, strict=True):
        negations += [-literal if weight > 0 else literal] * abs(weight)
    return sum(int(weight) for weight in weights if weight > 0) - int(most), negations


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
