"""All that the user has given a solver. Nodes are fed from it, and models are checked against it."""

import copy
from array import array
from collections.abc import Iterable
from operator import neg
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treengeling.core.incremental_node import IncrementalNode
from treengeling.errors import FormulaError, InternalError
from treengeling.formats.constraints import encodings
from treengeling.formats.formula import Formula
from treengeling.formats.objects._clauses import Collector
from treengeling.incremental.numbering import Numbering
from treengeling.job.model_check import check_model


class Size(NamedTuple):
    """How far the formula had grown at some time."""

    numbers: int = 0  # in its clauses
    derived_bytes: int = 0
    constraints: int = 0
    blocked_models: int = 0
    variables: int = 0


class Constraint(NamedTuple):
    """The weights of the true literals add up to `bound` at most or, for a parity, to `bound` modulo 2."""

    terms: encodings.Terms
    bound: int
    is_parity: bool = False

    def holds(self, model: list[int]) -> bool:
        total = sum(weight for literal, weight in self.terms if model[abs(literal) - 1] == literal)
        return total % 2 == self.bound if self.is_parity else total <= self.bound


class GivenFormula:
    def __init__(self) -> None:
        self.clauses = Collector()
        self.numbering = Numbering()
        self.blocked_count = 0
        self._highest = 0  # the highest variable outside the clauses
        self._derived = bytearray()  # clauses that encode constraints or block models, in the node's numbers
        self._constraints: list[Constraint] = []
        # By their variables, the blocked models and when each came. One look-up checks a model against all.
        self._blocked: dict[tuple[int, ...], dict[bytes, int]] = {}

    def copy(self) -> "GivenFormula":
        duplicate = copy.copy(self)
        duplicate.clauses, duplicate.numbering = Collector(), copy.deepcopy(self.numbering)
        duplicate.clauses.extend(self._formula(self.clauses.size, self.clauses.highest, self.clauses.clauses))
        duplicate._derived, duplicate._constraints = self._derived.copy(), self._constraints.copy()
        duplicate._blocked = {variables: models.copy() for variables, models in self._blocked.items()}
        return duplicate

    def variables(self) -> int:
        return max(self.clauses.highest, self._highest)

    def has_grown(self, size: Size) -> bool:
        """Whether the user has added a clause or a constraint since then."""
        return self.clauses.size > size.numbers or len(self._constraints) > size.constraints

    def checked(self, literals: Iterable[int], what: str) -> bytearray:
        """The literals as int32 bytes, with a 0 after them. Their variables belong to every later model."""
        collector = Collector()
        try:
            collector.add(literals)
        except FormulaError as error:
            raise FormulaError(f"the {what}: {str(error).partition(': ')[2]}") from None
        self._highest = max(self._highest, collector.highest)
        return collector.storage

    def bound_on(self, literals: Iterable[int], bound: int, weights: Iterable[int] = ()) -> Constraint:
        """The constraint is checked, and not yet added."""
        listed = unpacked(self.checked(literals, "literals of a bound"))
        weights = list(weights) or [1] * len(listed)
        if len(weights) != len(listed):
            raise FormulaError(f"a bound has {len(listed)} literals, but {len(weights)} weights")
        for number in bound, *weights:
            if isinstance(number, bool) or not hasattr(number, "__index__"):
                raise FormulaError(f"a bound and its weights must be integers, not {number!r}")
        return Constraint(list(zip(listed, map(int, weights), strict=True)), int(bound))

    def parity_of(self, literals: Iterable[int], odd: bool) -> Constraint:
        """The constraint is checked, and not yet added."""
        if odd not in (False, True):
            raise FormulaError(f"the value of an XOR must be True or False, not {odd!r}")
        listed = unpacked(self.checked(literals, "literals of an XOR"))
        return Constraint([(literal, 1) for literal in listed], int(odd), is_parity=True)

    def add_constraint(self, constraint: Constraint) -> None:
        self.numbering.start_renumbering(self.variables())
        literals = unpacked(self.numbering.inward(packed(literal for literal, _ in constraint.terms)))
        if constraint.is_parity:
            clauses = encodings.parity(literals, bool(constraint.bound), self.numbering.auxiliary_variable)
        else:
            terms = list(zip(literals, (weight for _, weight in constraint.terms), strict=True))
            clauses = encodings.at_most(terms, constraint.bound, self.numbering.auxiliary_variable)
        self._derived += b"".join(map(packed, clauses))
        self._constraints.append(constraint)

    def block(self, literals: list[int], causes: list[int] | None = None) -> None:
        """No later model has all of them. `causes`, in the node's numbers, are some that imply the rest."""
        models = self._blocked.setdefault(tuple(map(abs, literals)), {})
        models.setdefault(_signs(literals), self.blocked_count)
        self.blocked_count += 1
        if causes is None:
            self._derived += self.numbering.inward(packed(map(neg, literals)))
        else:
            self._derived += packed(map(neg, causes))

    def feed(self, node: IncrementalNode, fed: Size) -> Size:
        """Give the node what came after `fed`."""
        size, derived = self.clauses.size, len(self._derived)
        if fed.numbers < size and self.numbering.renumbers:
            node.add(self.numbering.inward(self.clauses.storage[4 * fed.numbers :]), 0)
        elif fed.numbers < size:
            node.add(self.clauses.storage, fed.numbers)
        if fed.derived_bytes < derived:
            node.add(self._derived, fed.derived_bytes // 4)
        return Size(size, derived, len(self._constraints), self.blocked_count, self.variables())

    def checked_model(self, values: NDArray[np.int8], solved: Size) -> list[int]:
        """The user's model for a node's values. Constraints are checked as given, not as encoded."""
        size, _, constraints, blocked, variables = solved
        model = check_model(self._formula(size, variables), self.numbering.model(values, variables))
        literals: list[int] = model.tolist()
        if constraints and not all(one.holds(literals) for one in self._constraints[:constraints]):
            raise InternalError("the model that was found breaks a constraint; please report this")
        for projection, models in self._blocked.items():
            if next(iter(models.values())) >= blocked:  # it may have variables that the model lacks
                continue
            if models.get(_signs(literals[variable - 1] for variable in projection), blocked) < blocked:
                raise InternalError("the model that was found had been blocked; please report this")
        return literals

    def _formula(self, size: int, variables: int, clauses: int = 0) -> Formula:
        """A view, which must be gone before the next clause is added."""
        return Formula(np.frombuffer(self.clauses.storage, np.int32, size), variables, clauses)


def packed(literals: Iterable[int]) -> bytearray:
    return bytearray(array("i", [*literals, 0]))


def unpacked(literals: bytearray) -> list[int]:
    return memoryview(literals).cast("i")[:-1].tolist()


def _signs(literals: Iterable[int]) -> bytes:
    return bytes([literal > 0 for literal in literals])
